import dataclasses
import json

import pytest

import wearfuse
from support.kits import run_alone, tap
from time_probe import probe_kit, record_probe
from wearfuse.jobs.update import update_over
from wearfuse.streaming import transfer
from wearfuse.streaming.discovery import find_nodes
from wearfuse.streaming.receiver import Receiver
from wearfuse_device import update_wire
from wearfuse_models.runtime import no_report


def update(link, partial=False, **changes):
    link.setup = dataclasses.replace(link.setup, **changes)
    return update_over(link, partial, no_report)


def settings(link):
    """What each board would start with."""
    files = [board.flash.files for board in link.kit.boards]
    return [json.loads(own[own["/kept"].decode() + "/wearfuse.json"]) for own in files]


def test_all_boards_move_to_a_new_password_through_loss_and_nobody_overhears_it(tmp_path):
    with probe_kit(2, chip="mixed", loss=0.1) as link:
        sent, _ = tap(link)
        updated = update(link, password="a new password")
        assert [board.name for board in updated.boards] == ["n1", "n2", "relay"]
        assert {each["wifi"]["password"] for each in settings(link)} == {"a new password"}
        overheard = b"".join(sent)
        assert b"password" not in overheard
        assert link.setup.key[:16].encode() not in overheard
        run_alone(link, 125)
        assert [board.boots for board in link.kit.boards] == [2, 2, 2]
        assert [board.changed for board in update(link).boards] == [[], [], []]
        assert record_probe(link, tmp_path, 1).lost == 0


def test_boards_that_cannot_find_the_new_network_return_to_the_old(tmp_path):
    with probe_kit(2, relay=False) as link:
        with pytest.raises(wearfuse.WearfuseError, match="n1, n2 did not come back"):
            update(link, ssid="a typo")
        run_alone(link, 40)
        assert {each["wifi"]["ssid"] for each in settings(link)} == {"simulated"}
        assert record_probe(link, tmp_path, 1).samples == 200


def test_a_power_cut_in_the_middle_changes_nothing_and_the_next_try_goes_on():
    with probe_kit(1, ["reboot:n1@0"], relay=False) as link:
        run_alone(link, 5)
        with pytest.raises(wearfuse.WearfuseError, match="n1 was not updated: it stopped"):
            update(link, channel=70)
        assert any(path.startswith("/b/") for path in link.kit.boards[0].flash.files)
        assert settings(link)[0]["channel"] == 80
        update(link)
        assert settings(link)[0]["channel"] == 70


def test_a_kit_with_a_board_off_or_a_recording_on_is_not_updated(tmp_path):
    with probe_kit(2, ["off:n2"]) as link:
        with pytest.raises(wearfuse.WearfuseError, match="n2 did not answer"):
            update(link)
        assert update(link, partial=True).absent == ["n2"]
        record_probe(link, tmp_path, None, store=True)
        with pytest.raises(wearfuse.WearfuseError, match="it is recording"):
            update(link, partial=True)


def test_an_overheard_update_cannot_be_played_again():
    with probe_kit(1, relay=False) as link:
        receiver, node = Receiver(link), link.kit.boards[0]
        find_nodes(receiver)
        (member,), (sent, _) = receiver.roster.nodes.values(), tap(link)
        courier = transfer.Courier(receiver)
        courier.run({member.boot: transfer.send_files({"x": b"old"}, "/b")})
        overheard = list(sent)
        courier.run({member.boot: transfer.send_files({"x": b"new"}, "/b")})
        for packet in overheard:
            link.send(packet, member.address)
            receiver.pump(0.05)
        assert node.flash.files["/b/x"] == b"new"


@pytest.mark.parametrize("path", ["/a/wearfuse.json", "/main.py", "/kept", "/b/../main.py"])
def test_nothing_outside_the_spare_folder_can_be_written(path):
    with probe_kit(1, relay=False) as link:
        receiver = Receiver(link)
        find_nodes(receiver)
        errands = {
            boot: transfer.ask(update_wire.OPEN, path.encode()) for boot in receiver.roster.members
        }
        (result,) = transfer.Courier(receiver).run(errands).values()
    assert "refused" in str(result)
