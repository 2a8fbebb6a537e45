"""What the web page says of each bus's PLC, and its logbook, in Chromium."""

import re

from support import cip
from support.canopen.fixtures import connect_master
from support.canopen.master import HEARTBEAT, OPERATIONAL, START
from support.cip import Open
from support.network import NODE, SCANNER
from support.profinet.product import describe
from support.profinet.relation import Relation
from support.session import Session
from support.waiting import settles
from support.web.browser import CANOPEN, ENIP, PROFINET
from support.web.client import Client, set_password

pytest_plugins = ["support.all_buses", "support.web.fixtures"]


def verdict(browser, card, title, hue):
    """Waits for the verdict on the PLC, and returns all that is said with it."""
    heading = f"{card} .of-controller h3"
    settles(lambda: (browser.text(heading), browser.hue(heading)), (title, hue))
    return browser.text(f"{card} .of-controller")


def test_each_card_says_whether_its_plc_is_there_and_why_not(encoder, peer, browser, tmp_path):
    encoder.start()
    browser.open()

    assert NODE in verdict(browser, ENIP, "No PLC", "grey")
    session = peer(Session(NODE))
    explicit = cip.class_3(500)
    assert session.ask(explicit.request()).codes == (0,)
    assert SCANNER in verdict(browser, ENIP, "PLC connected, class 3 only", "green")
    session.ask(explicit.close())
    verdict(browser, ENIP, "PLC has left", "amber")
    for _ in range(3):
        assert session.ask(Open(input=3, input_bytes=4).request()).codes[:2] == (1, 0x0128)
    browser.shows(f"{ENIP} .notes", "3 times")
    said = verdict(browser, ENIP, "PLC refused", "red")
    assert SCANNER in said and "0x0128" in said and encoder.channel()["last_refusal"]["text"] in said, said
    io = session.open(Open(input=3, input_bytes=8))
    assert "0x0128" not in verdict(browser, ENIP, "PLC connected", "green")
    # Its timeout is 4 times 50 ms, from the first frame on.
    session.open(Open(output_rpi_us=50_000, multiplier=0)).write()
    assert "has ended" in verdict(browser, ENIP, "PLC connected", "amber")
    session.forward_close(io)
    session.open(Open(output_rpi_us=50_000, multiplier=0)).write()
    said = verdict(browser, ENIP, "PLC lost", "red")
    assert re.search(r"for [\d.]+ ms", said) and "0x0128" not in said, said

    verdict(browser, PROFINET, "No PLC", "grey")
    gsdml = describe(encoder, tmp_path)
    project = gsdml.telegram(87)
    project.slots[-1].submodule_ident = 88
    wrong = Relation(project)
    try:
        assert wrong.connect().status == wrong.parameter_end().status == 0
        wrong.confirm_ready()
        said = verdict(browser, PROFINET, "PLC project does not match", "red")
        assert "subslot" in said, said
        wrong.release()
        assert "subslot" in verdict(browser, PROFINET, "PLC has left", "amber")
    finally:
        wrong.close()
    peer(Relation(gsdml.telegram(87))).start()
    assert "subslot" not in verdict(browser, PROFINET, "PLC connected", "green")

    assert "node id 5" in verdict(browser, CANOPEN, "No master", "grey")
    master = peer(connect_master(encoder))
    master.expect_boot_up()
    master.command(START)
    assert "1016h" in verdict(browser, CANOPEN, "Master seen, not watched", "amber")
    for milliseconds, title, hue in [(60_000, "Master connected", "green"), (30, "Master lost", "red")]:
        master.set((0x1016, 1), 9 << 16 | milliseconds)
        master.send(HEARTBEAT + 9, OPERATIONAL)
        said = verdict(browser, CANOPEN, title, hue)
    assert "heartbeat" in said


def test_the_logbook_has_values_names_and_counts_and_can_be_searched(encoder, peer, browser):
    encoder.start()
    set_password(encoder)
    page = Client()
    page.log_in()
    browser.open()
    for value in range(1000, 1010):
        encoder.ask("preset", bus="profinet", value=value)
    assert page.post("/page/ethernet-ip/parameters", {"direction": "counter-clockwise"})[0] == 200
    for value in (500, 4711):
        assert page.post("/page/ethernet-ip/preset", {"value": value})[0] == 200
    session = peer(Session(NODE))
    for _ in range(7):
        session.ask(Open(input=3, input_bytes=4).request())

    browser.shows("#events li", "7 times")
    events = encoder.ask("events")["events"]
    rows = browser.texts("#events li")
    assert len(rows) == len(events) and all(re.search(r"Operating time 0:0\d:\d\d", row) for row in rows)
    assert all(words in rows[1] for words in ("500", "4711", f"page at {SCANNER}")), rows[1]
    browser.choose("#event-kinds", "Refusals")
    assert browser.texts("#events li") == rows[:1]
    browser.choose("#event-kinds", "All entries")
    browser.type("#event-search", "Direction")
    changes = browser.texts("#events li.of-parameters")
    assert len(changes) == 1 and re.search(r"from .clockwise.*counter-clockwise", changes[0]), changes
    assert browser.texts("#events li.of-refused") == []
