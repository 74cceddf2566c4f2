"""Write workbooks from their specifications: ECMA-376 (.xlsx), [MS-XLS] and OpenDocument.

Each takes a dictionary of sheets, and a sheet is a list of rows. An empty cell is None.
"""

import datetime
import io
import struct
import zipfile
from xml.sax.saxutils import escape

_DAY = datetime.timedelta(days=1)
_DAY_ZERO = datetime.datetime(1899, 12, 30)
# The built-in formats: general, date and time, time of day, and hours that pass 24.
_FORMATS = (0, 22, 21, 46)
_SCHEMAS = "http://schemas.openxmlformats.org"
# Attributes that look like the places of far cells.
_THEME = '<a:theme><a:sysClr lastClr="FFFFF0"/><a:fillToRect r="5000000"/></a:theme>'


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def _number_and_style(cell):
    if isinstance(cell, datetime.datetime):
        return (cell - _DAY_ZERO) / _DAY, 1
    if isinstance(cell, datetime.time):
        return (datetime.datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO) / _DAY, 2
    if isinstance(cell, datetime.timedelta):
        return cell / _DAY, 3
    return float(cell), 0


def _xlsx_rows(rows):
    for number, row in enumerate(rows, 1):
        yield f'<row r="{number}">'
        for letter, cell in zip("ABCDEFGHIJKLMNOPQRSTUVWXYZ", row, strict=False):
            if isinstance(cell, str):
                yield f'<c r="{letter}{number}" t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
            elif cell is not None:
                value, style = _number_and_style(cell)
                yield f'<c r="{letter}{number}" s="{style}"><v>{value!r}</v></c>'
        yield "</row>"


def xlsx(sheets, more_rows=""):
    kinds = f"{_SCHEMAS}/officeDocument/2006/relationships"
    main = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{kinds}"'
    links = f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{{}}</Relationships>'
    files, listed, linked = {}, "", ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        data = "".join(_xlsx_rows(rows)) + more_rows
        target = f"worksheets/sheet{n}.xml"
        files[f"xl/{target}"] = f"<worksheet {main}><sheetData>{data}</sheetData></worksheet>"
        listed += f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>'
        linked += f'<Relationship Id="rId{n}" Type="{kinds}/worksheet" Target="{target}"/>'
    styles = "".join(f'<xf numFmtId="{number}"/>' for number in _FORMATS)
    files["xl/styles.xml"] = f"<styleSheet {main}><cellXfs>{styles}</cellXfs></styleSheet>"
    files["xl/theme/theme1.xml"] = _THEME
    files["xl/workbook.xml"] = f"<workbook {main}><sheets>{listed}</sheets></workbook>"
    files["xl/_rels/workbook.xml.rels"] = links.format(linked)
    files["_rels/.rels"] = links.format(
        f'<Relationship Id="rId1" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>'
    )
    return zipped(files)


def record(kind, data=b""):
    return struct.pack("<HH", kind, len(data)) + data


def _xls_sheet(rows, more_records):
    records = [record(0x0809, struct.pack("<HH12x", 0x0600, 0x10))]
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if isinstance(cell, str):
                head = struct.pack("<4HB", r, c, 0, len(cell), 1)
                records.append(record(0x0204, head + cell.encode("utf-16-le")))
            elif cell is not None:
                value, style = _number_and_style(cell)
                records.append(record(0x0203, struct.pack("<3Hd", r, c, style, value)))
    return b"".join(records) + more_records + record(0x000A)


def xls(sheets, more_records=b""):
    head = record(0x0809, struct.pack("<HH12x", 0x0600, 0x05))
    head += b"".join(record(0x00E0, struct.pack("<HH16x", 0, number)) for number in _FORMATS)
    place, body = len(head) + sum(12 + 2 * len(name) for name in sheets) + 4, b""
    for name, rows in sheets.items():
        about = struct.pack("<IHBB", place + len(body), 0, len(name), 1)
        head += record(0x0085, about + name.encode("utf-16-le"))
        body += _xls_sheet(rows, more_records)
    return _compound_file(head + record(0x000A) + body)


def _compound_file(stream):
    """[MS-CFB]: a header, then the stream's sectors, one of directory, and the table of sectors.

    The stream's second and third sectors are swapped, since sectors may come in any order.
    """
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    stream = stream.ljust(max(4096, -(-len(stream) // 512) * 512), b"\0")
    sectors = len(stream) // 512
    tables = sectors // 127 + 1

    def entry(name, kind, child, start, size):
        about = struct.pack("<HBB3I", 2 * len(name) + 2, kind, 1, free, free, child)
        return (
            name.encode("utf-16-le").ljust(64, b"\0") + about + struct.pack("<36xIQ", start, size)
        )

    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 0, len(stream))
    stream = stream[:512] + stream[1024:1536] + stream[512:1024] + stream[1536:]
    chain = [2, 3, 1, *range(4, sectors), end, end, *[0xFFFFFFFD] * tables]
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9I", 0, tables, sectors, 0, 4096, end, 0, end, 0)
    header += struct.pack(f"<{tables}I", *range(sectors + 1, sectors + 1 + tables))
    table = struct.pack(f"<{len(chain)}I", *chain).ljust(512 * tables, b"\xff")
    return header.ljust(512, b"\xff") + stream + directory.ljust(512, b"\0") + table


def _ods_cell(cell):
    if isinstance(cell, str):
        return f'office:value-type="string"><text:p>{escape(cell)}</text:p>'
    if isinstance(cell, datetime.datetime):
        return f'office:value-type="date" office:date-value="{cell.isoformat()}">'
    return ">" if cell is None else f'office:value-type="float" office:value="{cell}">'


_ODS_EMPTY_REST = (
    '<table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
)


def ods(sheets, more_rows=_ODS_EMPTY_REST):
    tables = ""
    for name, rows in sheets.items():
        tables += f'<table:table table:name="{escape(name)}">'
        for row in rows:
            cells = "".join(f"<table:table-cell {_ods_cell(c)}</table:table-cell>" for c in row)
            tables += f"<table:table-row>{cells}</table:table-row>"
        tables += more_rows + "</table:table>"
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )
