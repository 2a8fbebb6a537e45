"""Firmware updates from the web page, in Chromium and with the real RAUC."""

from support.network import SCANNER
from support.rauc import MAX_BYTES, UNTOUCHED, UPDATED
from support.waiting import settles, wait_for

pytest_plugins = ["support.all_buses", "support.web.fixtures", "support.rauc"]

RESTART, FAILURE = "#update [name=restart]", "#update .state .failure"


def test_the_page_and_the_logbook_follow_good_and_bad_bundles_to_the_restart(
    encoder, browser, rauc, bundles, tmp_path
):
    def install(name, content):
        (tmp_path / name).write_bytes(content)
        browser.usable("#update [name=bundle]").send_keys(str(tmp_path / name))
        browser.usable("#update [name=install]").click()

    encoder.start(update=rauc.section)
    browser.open_logged_in(encoder)
    install("huge.raucb", bytes(MAX_BYTES + 1))
    browser.shows("#update output", "larger than the limit")
    install("foreign.raucb", bundles.bad["foreign"])
    browser.shows(FAILURE, "Not installed: the bundle is damaged, or is not signed with a key")
    assert "signature verification failed" in browser.text(f"{FAILURE} small")
    assert (browser.hue(FAILURE), browser.text(RESTART), rauc.board()) == ("red", "", UNTOUCHED)

    rauc.hold()
    install("good.raucb", bundles.good)
    browser.shows("#update .state", "Installing")
    assert browser.find("#update progress").is_displayed()
    rauc.release()
    browser.usable(RESTART)
    # RAUC leaves the boot order so when a bundle fails while it is being written.
    (rauc.folder / "primary").write_text("A\n")
    install("cut-off.raucb", bundles.bad["cut-off"])
    browser.shows(FAILURE, "not a signed firmware bundle")
    assert browser.text(RESTART) == ""

    install("good.raucb", bundles.good)
    browser.shows("#update .state", "Installed")
    install("incompatible.raucb", bundles.bad["incompatible"])
    browser.shows(FAILURE, "another kind of board")
    assert "runs after a restart" in browser.text("#update .state")
    assert "Every controller" in browser.confirm(RESTART)
    wait_for(rauc.has_restarted, "the restart")
    assert rauc.board() == UPDATED

    expected = [
        "larger than",
        "not signed",
        "is installed",
        "not a signed",
        "is installed",
        "another kind",
        "restarts",
    ]
    settles(lambda: len(browser.texts("#events .of-update")), len(expected))
    for words, row in zip(expected, reversed(browser.texts("#events .of-update")), strict=True):
        assert words in row and f"the page at {SCANNER}" in row, row
