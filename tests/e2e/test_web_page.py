"""What the web page shows of a position, in Chromium."""

from bench import POSITION
from support.explicit import Plc
from support.network import NODE
from support.profinet.link import Link
from support.waiting import settles, wait_for
from support.web.browser import CARDS, ENIP, PHONE_WIDTH
from support.web.client import PORT, set_password

pytest_plugins = ["support.all_buses", "support.web.fixtures"]

MARKUP = "<img src=x onerror=alert(1)>"
# Whether the plot has a line in the colour of each magnet's figure. The labels lie above and below that part.
PLOTTED = """
const canvas = document.querySelector(arguments[0] + " canvas");
const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
copy.drawImage(canvas, 0, 0);
const { data } = copy.getImageData(0, 15, canvas.width, canvas.height - 30);
const colours = new Set();
for (let at = 0; at < data.length; at += 4) {
  if (data[at + 3] === 255) colours.add(data.slice(at, at + 3).join(", "));
}
const positions = document.querySelectorAll(arguments[0] + " .position");
const figures = [...positions].map((position) => getComputedStyle(position).color);
return [...new Set(figures)].map((colour) => colours.has(colour.slice(4, -1)));
"""


def test_a_visitor_sees_the_shaft_move_and_after_a_login_presets_it(encoder, peer, browser):
    node, plc = encoder, peer(Plc(NODE))
    node.start()
    browser.open()
    browser.shows("#read-only", "encoder-node password")
    browser.reads(f"{ENIP} .position", str(POSITION))
    assert browser.text(f"{ENIP} .of-position h3") == "Position good, not referenced"
    assert browser.hue(f"{ENIP} .of-position h3") == "amber"
    assert not browser.find(f"{ENIP} .preset button").is_enabled()
    node.sim(rpm=60)
    browser.shows(f"{ENIP} .speed", "60")
    assert browser.text(f"{ENIP} .unit") == "rpm"
    seen = set()
    wait_for(lambda: seen.add(browser.text(f"{ENIP} .position")) or len(seen) > 3, "the position to move")
    node.sim(rpm=0)

    set_password(node)
    browser.log_in("not the one")
    browser.shows("#login output", "not the password")
    browser.log_in()
    browser.type(f"{ENIP} .preset input", "4711 ")
    before = plc.position()
    assert "will jump to 4711" in browser.confirm(f"{ENIP} .preset button", agree=False)
    assert plc.position() == before
    browser.confirm(f"{ENIP} .preset button")
    browser.shows(f"{ENIP} .preset output", "stored")
    assert plc.position() == 4711
    assert browser.text(f"{ENIP} .position") == "4711"
    assert browser.text(f"{ENIP} .of-position h3") == "Position good"
    assert browser.hue(f"{ENIP} .of-position h3") == "green"

    # That clears the zero point.
    node.cli("set", "--bus=ethernet-ip", "direction=counter-clockwise")
    browser.shows(f"{ENIP} .of-position h3", "not referenced")
    assert browser.text(f"{ENIP} .preset output") == ""
    browser.type(f"{ENIP} .preset input", "-1")
    browser.confirm(f"{ENIP} .preset button")
    browser.shows(f"{ENIP} .preset output", "must lie between 0 and")

    browser.type(f"{ENIP} .preset input", "1")
    node.sim(fault="position")
    browser.confirm(f"{ENIP} .preset button")
    browser.shows(f"{ENIP} .preset output", "no good position")
    node.sim(fault="none")
    browser.shows(f"{ENIP} .of-position h3", "Position good")
    assert browser.text(f"{ENIP} .preset output") == ""

    fetched = browser.run("return performance.getEntriesByType('resource').map(it => it.name)")
    assert fetched and all(url.startswith(f"http://{NODE}:{PORT}/") for url in fetched)
    browser.find("#logout").click()
    settles(browser.find(f"{ENIP} .preset button").is_enabled, False)


def test_a_phone_gets_every_digit_on_one_line_faults_in_words_and_names_as_text(encoder, peer, browser):
    count = 2**61 + 1
    sensor = {"steps_per_revolution": 2**31, "revolutions": 2**31, "count": count}
    encoder.start(sensor=sensor, identity={"product_name": MARKUP}, node={"write_protect": True})
    browser.be_a_phone()
    browser.open()
    browser.reads("#profinet .position", str(count))
    lines = browser.run(
        "const range = new Range(); range.selectNodeContents(arguments[0]);"
        "return [...range.getClientRects()]",
        browser.find("#profinet .position"),
    )
    card = browser.find("#profinet").rect
    assert len(lines) == 1 and lines[0]["right"] < card["x"] + card["width"]

    ids = b"".join(bytes([kind << 1, 1 + len(MARKUP), 7]) + MARKUP.encode() for kind in (1, 2))
    peer(Link()).send(ids + bytes([3 << 1, 2, 0, 120, 0, 0]), bytes.fromhex("0180c200000e"), 0x88CC)
    browser.shows("#profinet .connections", f"leads to {MARKUP}")
    encoder.sim(fault="position", temperature=41)
    for card in CARDS:
        browser.shows(f"{card} .troubles", "Alarm: the position is held, not measured")
        assert "Check the sensor" in browser.text(f"{card} .troubles")
        assert browser.text(f"{card} .of-position h3") == "Position not valid"
        assert (browser.hue(f"{card} .of-position h3"), browser.text(f"{card} .speed")) == ("red", "–")
        browser.shows(f"{card} .facts", "41 °C")
        assert "Write-protected" in browser.text(f"{card} .facts")
    for title in ("Parameters", "Scale", "Export"):
        browser.unfold("#profinet", title)
    browser.find("#profinet .fields input")
    widths = browser.run("return [document.images.length, document.documentElement.scrollWidth]")
    assert (widths, browser.text("h1")) == ([0, PHONE_WIDTH], MARKUP)


def test_a_rods_magnets_are_counted_labelled_and_plotted(encoder, browser):
    places = [100_000, 400_000, 900_000]
    del encoder.sections["profinet"]
    encoder.sections["sensor"] = {"kind": "simulated-linear", "length_mm": 1000, "stale_after_ms": 10_000}
    encoder.start(sensor={"magnets_um": places}, ethernet_ip={"object_map": "tr-linear"})
    browser.open_logged_in(encoder)
    browser.shows(f"{ENIP} .troubles", "set the parameter magnets to 3")
    browser.unfold(ENIP, "Parameters")
    assert browser.value(f"{ENIP} [name=magnets]") == "1"
    browser.type(f"{ENIP} [name=magnets]", "3")
    browser.type(f"{ENIP} [name=resolution_nm]", "10000")
    browser.confirm(f"{ENIP} .store")
    browser.shows(f"{ENIP} .of-position h3", "Position good")
    expected = [f"Magnet {number} 0.01 mm\n{um // 10}" for number, um in enumerate(places, 1)]
    settles(lambda: browser.texts(f"{ENIP} .positions .figure"), expected)
    settles(lambda: browser.run(PLOTTED, ENIP), [True] * 3)

    browser.choose(f"{ENIP} [name=magnet]", "Magnet 2")
    browser.type(f"{ENIP} .preset input", "7")
    assert "magnet 2" in browser.confirm(f"{ENIP} .preset button")
    settles(lambda: browser.texts(f"{ENIP} .position"), ["10000", "7", "90000"])
