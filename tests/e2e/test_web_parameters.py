"""Commissioning an axis from the web page, in Chromium."""

import json

from bench import COUNT, STEPS
from support.cip import Open
from support.explicit import Plc
from support.network import NODE, SCANNER
from support.session import Session
from support.waiting import settles, wait_for
from support.web.browser import CARDS, ENIP, PROFINET

pytest_plugins = ["support.all_buses", "support.web.fixtures"]

STEPS_FIELD, GEAR_FIELD = f"{ENIP} [name=steps_per_revolution]", f"{ENIP} [name=gear_range]"
STORE, SAID = f"{ENIP} .parameters button", f"{ENIP} .parameters output"
MARKED = "return [...document.querySelectorAll('[aria-invalid=true]')].map(e => e.name)"


def test_parameters_are_explained_follow_the_mode_and_keep_edits(encoder, peer, browser):
    encoder.start()
    plc = peer(Plc(NODE))
    browser.open_logged_in(encoder)
    for card in CARDS:
        browser.unfold(card, "Parameters")
        counting = [each for each in encoder.ask("parameters", bus=card[1:]) if not each["no_effect"]]
        settles(lambda card=card: len(browser.texts(f"{card} .fields .field")), len(counting))
        for each, shown in zip(counting, browser.texts(f"{card} .fields .field"), strict=True):
            assert all(str(each.get(part, "")) in shown for part in ("label", "help", "max")), shown
        assert len(browser.texts(f"{card} legend")) == len({each["group"] for each in counting})
        if card != ENIP:
            browser.unfold(card, "Parameters")

    def displayed():
        return [browser.find(field).is_displayed() for field in (STEPS_FIELD, GEAR_FIELD)]

    assert displayed() == [True, False]
    browser.choose(f"{ENIP} [name=scaling]", "gear")
    settles(displayed, [False, True])
    browser.usable(f"{ENIP} .discard").click()
    settles(displayed, [True, False])

    browser.type(STEPS_FIELD, str(STEPS + 1))
    browser.confirm(STORE)
    browser.shows(SAID, str(STEPS))
    settles(lambda: browser.run(MARKED), ["steps_per_revolution"])
    browser.type(STEPS_FIELD, "3600 ")
    assert (browser.run(MARKED), browser.text(SAID)) == ([], "")
    assert "position jumps" in browser.confirm(STORE)
    browser.shows(SAID, "Stored")
    assert (plc.get(0x10, "I"), browser.value(STEPS_FIELD)) == (3600, "3600")

    browser.type(STEPS_FIELD, "360")
    assert browser.text(SAID) == ""
    encoder.cli("set", "--bus=ethernet-ip", "steps_per_revolution=1000", "direction=counter-clockwise")
    session = peer(Session(NODE))
    io = session.open(Open())
    browser.shows(f"{ENIP} .owner", f"Locked: the scanner at {SCANNER} owns")
    browser.shows(f"{ENIP} .edited", "in force is 1000")
    assert not browser.find(STEPS_FIELD).is_enabled()
    assert [browser.value(STEPS_FIELD), browser.value(f"{ENIP} [name=direction]")] == [
        "360",
        "counter-clockwise",
    ]
    browser.type(f"{ENIP} .preset input", "1")
    assert "the machine may move" in browser.confirm(f"{ENIP} .preset button", agree=False)
    session.forward_close(io)
    browser.confirm(STORE)
    browser.shows(SAID, "Stored")
    assert plc.get(0x10, "I") == 360
    encoder.cli("set", "--bus=ethernet-ip", "steps_per_revolution=720")
    settles(lambda: (browser.value(STEPS_FIELD), browser.text(SAID)), ("720", ""))


def test_a_table_is_scaled_from_its_mechanics_and_its_parameters_go_through_a_file(
    encoder, browser, tmp_path
):
    def position(card):
        return encoder.ask("get", bus=card[1:], name="position")

    # 36000 steps in 7.5 turns.
    scaled = COUNT * 36000 * 2 // (15 * STEPS) % 36000
    encoder.start()
    delivered = encoder.ask("export", bus="ethernet-ip")
    browser.open_logged_in(encoder)
    for card in CARDS:
        before = position(card)
        browser.unfold(card, "Scale")
        for name, text in {"travel": "360", "turns": "7.5", "step": "0.01", "range": "360"}.items():
            browser.type(f"{card} .scale [name={name}]", text)
        assert not browser.find(f"{card} [name=set]").is_enabled()
        browser.usable(f"{card} [name=preview]").click()
        browser.shows(f"{card} .scale .result", "36000")
        assert "endless" in browser.text(f"{card} .scale .result") and position(card) == before
        browser.confirm(f"{card} [name=set]")
        browser.shows(f"{card} .scale output", "stored")
        assert position(card) == scaled
    browser.type(f"{ENIP} .scale [name=step]", "a tenth\n")
    settles(lambda: browser.run(MARKED), ["step"])
    assert browser.text(f"{ENIP} .scale .result") == ""

    browser.unfold(ENIP, "Export")
    browser.usable(f"{ENIP} .export").click()
    [exported] = wait_for(lambda: list(browser.downloads.glob("*.json")), "the download")
    settles(lambda: exported.read_text().strip(), encoder.cli("export", "--bus=ethernet-ip"))
    encoder.ask("import", document=delivered)

    def offer(name, text):
        (tmp_path / name).write_text(text)
        browser.usable(f"{ENIP} [name=file]").send_keys(str(tmp_path / name))

    for text, words in [("steps = 1", "not JSON"), (" " * 1_000_000, "too large")]:
        offer(f"{len(text)}.json", text)
        browser.usable(f"{ENIP} .transfer button").click()
        browser.shows(f"{ENIP} .transfer output", words)
    foreign = encoder.cli("export", f"--bus={PROFINET[1:]}")
    for text, words in [("[1]", "export"), (foreign, "profinet")]:
        offer(f"{len(text)}.json", text)
        browser.confirm(f"{ENIP} .transfer button")
        browser.shows(f"{ENIP} .transfer output", words)
        assert browser.hue(f"{ENIP} .transfer output") == "red"
    assert encoder.ask("export", bus="ethernet-ip") == delivered
    offer("table.json", exported.read_text())
    browser.confirm(f"{ENIP} .transfer button")
    browser.shows(f"{ENIP} .transfer output", "imported")
    assert (position(ENIP), encoder.ask("export", bus="ethernet-ip")) == (
        scaled,
        json.loads(exported.read_text()),
    )
