"""Keeping a study in order from the page, in Chromium."""

import pytest
from playwright.sync_api import expect

import wearfuse
from support.browser import CHROMIUM, PHONE, chromium
from support.studies import SIM, three_recordings, words_in
from support.web import served
from wearfuse.study.names import activity_order

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_a_study_is_kept_in_order_on_a_phone(tmp_path, tmp_path_factory):
    study = three_recordings(tmp_path_factory, tmp_path / "study")
    wearfuse.record(f"{SIM}&seed=9", tmp_path / "other", "carla", seconds=2, activity="sitting")
    asked, agrees = [], False

    def answer(dialog):
        asked.append(dialog.message)
        dialog.accept() if agrees else dialog.dismiss()

    with served(into=study) as (address, _), chromium() as browser:
        page = browser.new_page(**PHONE)
        page.on("dialog", answer)
        page.goto(f"{address}#study")
        page.get_by_label("Note on boris", exact=True).fill(MARKUP)
        page.keyboard.press("Tab")
        expect(page.locator("#notices")).to_contain_text("The note on boris is saved")
        second = page.locator('[data-recording="annika-002"]')
        second.get_by_role("button", name="Set aside").click()
        expect(second.locator("mark")).to_have_text(["simulated", "set aside"])
        expect(page.locator("#minutes")).not_to_contain_text("sitting")

        page.select_option("#rename-old", "walking")
        page.fill("#rename-new", MARKUP)
        page.get_by_role("button", name="Rename").click()
        expect(page.locator("#minutes")).to_contain_text(MARKUP)
        page.fill("#import-path", str(tmp_path / "other"))
        page.get_by_role("button", name="Import").click()
        expect(page.locator("#subject-list summary b")).to_have_text(["annika", "boris", "carla"])

        page.get_by_role("button", name="Remove all").first.click()
        assert (study / "annika-001").exists()
        agrees = True
        page.get_by_role("button", name="Remove all").first.click()
        expect(page.locator("#subject-list summary b")).to_have_text(["boris", "carla"])
        assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert asked == ["Delete annika and their 2 recordings? This cannot be undone."] * 2
    assert "annika" not in words_in(study)
    told = wearfuse.info(study)
    assert (told.activities, told.notes) == ([MARKUP, "sitting"], {"boris": MARKUP})


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_an_open_editor_follows_what_a_command_renames_and_removes(tmp_path, tmp_path_factory):
    study = three_recordings(tmp_path_factory, tmp_path / "study")
    with served(into=study) as (address, _), chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}#label?recording=boris-001&from=0.5&to=1")
        expect(page.locator("#label")).to_contain_text("selected")
        wearfuse.rename(study, activity="sitting", to="seated")
        expect(page.locator("#label")).to_contain_text("seated")
        page.keyboard.press(str(activity_order(study).index("seated") + 1))
        expect(page.locator("#saved")).to_have_text("Saved")
        assert wearfuse.info(study / "boris-001").activities == ["seated", "walking"]
        wearfuse.remove(study, subject="boris", yes=True)
        expect(page.locator("#recording")).not_to_contain_text("boris")
