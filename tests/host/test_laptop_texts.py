"""What Windows does to the page's types, to commands that are copied, and to pipes."""

import errno
import mimetypes
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.web import call, served
from wearfuse import web
from wearfuse.files.names import storable_name
from wearfuse.outputs import ReaderLeftError
from wearfuse.outputs.json_lines import JsonLines
from wearfuse.reports.command_line import command_line
from wearfuse.study.study_file import STUDY_FILE, StudyFile, write_study_file
from wearfuse.usb import boot_rom


def test_every_static_file_has_its_type_whatever_the_registry_says(tmp_path, monkeypatch):
    types = {".js": "text/javascript", ".css": "text/css"}
    mimetypes.init()
    for suffix in types:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    folder = Path(web.__file__).parent
    routes = [path.relative_to(folder).as_posix() for path in folder.glob("static/**/*.*")]
    write_study_file(tmp_path / STUDY_FILE, StudyFile())
    with served(into=tmp_path) as (address, _):
        for route in [*routes, "uplot/uplot.js", "uplot/uplot.css"]:
            told = call(address, f"/{route}").getheader("Content-Type")
            assert told == f"{types[Path(route).suffix]}; charset=utf-8", route
        assert call(address, "/static/absent.js").getheader("Content-Type") == "application/json"


@pytest.mark.parametrize(
    ("data", "subject", "line"),
    [
        (r"C:\data\study", "zoë", r"wearfuse info C:\data\study --subject zoë"),
        ("C:\\my study\\", "o'neil", r'''wearfuse info "C:\my study\\" --subject "o'neil"'''),
        ("a,b", "x & calc | y; (z)", 'wearfuse info "a,b" --subject "x & calc | y; (z)"'),
        ("@s", "-a.b", 'wearfuse info "@s" "--subject=-a.b"'),
        ("my study", "$(calc)'s", "& wearfuse info 'my study' --subject '$(calc)''s'"),
        ("s", "%PATH%", "& wearfuse info s --subject '%PATH%'"),
        ("s", "\u201d;a\u2019", "& wearfuse info s --subject '\u201d;a\u2019\u2019'"),
    ],
)
def test_a_command_is_quoted_for_cmd_and_powershell(monkeypatch, data, subject, line):
    monkeypatch.setattr("wearfuse.reports.command_line.sys", SimpleNamespace(platform="win32"))
    assert command_line("info", data, {"subject": subject}) == line


def test_a_reader_that_leaves_a_windows_pipe_ends_the_output_quietly(monkeypatch):
    def write(_):
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    monkeypatch.setattr("sys.stdout", SimpleNamespace(write=write))
    with pytest.raises(ReaderLeftError):
        JsonLines()._print([])


def test_esptool_can_print_its_bar_whatever_the_code_page(tmp_path, monkeypatch):
    (tmp_path / "esptool.py").write_text("print('\\u2501 50.0%')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert boot_rom._esptool([], lambda *_: None) == (True, "\u2501 50.0%\n")


def test_a_name_that_windows_refuses_or_takes_for_a_device_is_changed(monkeypatch):
    assert storable_name("aux.12:30?.csv") == "aux.12-30?.csv"
    monkeypatch.setattr("wearfuse.files.names.sys", SimpleNamespace(platform="win32"))
    names = {"con": "con-", "AUX.csv": "AUX-.csv", "com1 .a.b": "com1- .a.b", ".. ": "..-"}
    names |= {'a<b>:"c|?*.csv': "a-b---c---.csv", "control.csv": "control.csv", "a.": "a-"}
    assert {name: storable_name(name) for name in names} == names
