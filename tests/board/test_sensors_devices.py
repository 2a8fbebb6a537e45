"""Device nodes that cannot be had, and the thermometer."""

import pytest
from rig.chips import As5047, Lm70, Tdc7200
from rig.encoder import AS5047, ROD, Input, sections
from rig.simulated_node import SimulatedNode
from support.waiting import wait_for

TEMPERATURE, WARNINGS, TOO_COLD, TOO_WARM = 0x6A, 0x2F, 1 << 13, 1 << 14
LM70_SELECT = 3


@pytest.fixture
def refusal(guest, node_program):
    """The last words of another node with this sensor. It leaves the network to the first."""

    def attempt(sensor):
        node = SimulatedNode(guest, node_program)
        loopback = {"ethernet": {"ports": ["lo"], "transport": "socket"}}
        assert node.spawn(sections(sensor) | loopback).wait() == 1, node.log()
        return node.log().splitlines()[-1]

    return attempt


@pytest.fixture
def hwmon(guest, spi):
    """The temperature file of the kernel's lm70 driver, and the chip behind it."""
    chip, name = spi.attach(Lm70(41.25), LM70_SELECT), f"spi0.{LM70_SELECT}"
    device = f"/sys/bus/spi/devices/{name}"

    def bind(driver):
        guest.run(f"echo {name} >{device}/driver/unbind && echo {driver} >{device}/driver_override")
        guest.run(f"echo {name} >/sys/bus/spi/drivers_probe")

    guest.run("modprobe lm70")
    bind("lm70")
    yield guest.run(f"ls /sys/class/hwmon/$(ls {device}/hwmon)/temp1_input").stdout.strip(), chip
    bind("")


@pytest.mark.parametrize(
    "sensor, problem, remedy",
    [
        (AS5047 | {"device": "/dev/spidev7.0"}, "/dev/spidev7.0 does not exist", "device tree"),
        (AS5047 | {"device": "/dev/null"}, "/dev/null cannot be used", "/dev/spidev*"),
        (ROD | {"enable": "gpiochip9:0"}, "/dev/gpiochip9 does not exist", "gpioinfo"),
        (
            AS5047 | {"thermometer": "/sys/class/hwmon/hwmon9/temp1_input"},
            "hwmon9/temp1_input does not exist",
            "/sys/class/thermal/thermal_zone*",
        ),
    ],
    ids=["spidev", "not-spidev", "gpio", "thermometer"],
)
def test_a_missing_device_is_named_with_the_remedy(refusal, sensor, problem, remedy):
    message = refusal(sensor)
    assert problem in message and remedy in message


def test_a_busy_device_is_named_and_its_first_user_is_not_disturbed(spi, gpio, encoder, refusal):
    spi.attach(Tdc7200([250_000]))
    encoder.start_linear(ROD | {"enable": gpio.pin(1)}, 1)
    encoder.expect(Input([250_000]))
    encoder.history()
    for sensor, device in [
        (AS5047, spi.path()),
        (ROD | {"device": spi.path(1), "enable": gpio.pin(1)}, "line 1"),
    ]:
        message = refusal(sensor)
        assert device in message and "is in use by" in message and "release it" in message
    assert (gpio.level(1), encoder.sensor()["bad_readings"]) == (1, 0)
    assert encoder.history() == [Input([250_000])]


def test_the_temperature_comes_from_the_kernels_hwmon_driver(spi, hwmon, encoder):
    file, thermometer = hwmon
    spi.attach(As5047(1234))
    encoder.start_rotary(AS5047 | {"thermometer": file}, 16_384, 1)
    # The limits are delivered as -20 and 85 °C.
    for celsius, degrees, warnings in [(41.25, 41, 0), (99.75, 100, TOO_WARM), (-25, -25, TOO_COLD)]:
        thermometer.celsius = celsius
        encoder.expect(Input(1234, warning=warnings != 0))
        wait_for(lambda degrees=degrees: encoder.plc.get(TEMPERATURE, "h") == degrees, f"{degrees} °C")
        assert encoder.plc.get(WARNINGS, "H") == warnings


def test_a_thermal_zone_that_fails_leaves_the_position_good(guest, spi, encoder):
    """The emulated board has no thermal zone, so a folder of the same form stands in."""
    guest.write("/tmp/thermal_zone0/temp", "52000\n")
    spi.attach(As5047(1234))
    encoder.start_rotary(AS5047 | {"thermometer": "/tmp/thermal_zone0"}, 16_384, 1)
    wait_for(lambda: encoder.plc.get(TEMPERATURE, "h") == 52, "52 °C")
    guest.run("rm /tmp/thermal_zone0/temp")
    wait_for(lambda: encoder.node.channel()["temperature"] is None, "the temperature to be unknown")
    assert "cannot read the temperature" in encoder.node.log()
    encoder.expect(Input(1234))
    guest.write("/tmp/thermal_zone0/temp", "-3000\n")
    wait_for(lambda: encoder.plc.get(TEMPERATURE, "h") == -3, "-3 °C")
