"""Store and restore by group, through kills, and a store that is slow, fails or is damaged."""

import os
import signal

import pytest
from bench import POSITION
from support.canopen import codes
from support.canopen.master import (
    HEARTBEAT,
    LOAD,
    LSS_REPLY,
    LSS_REQUEST,
    NO_ERROR,
    OPERATIONAL,
    SAVE,
    SDO_REPLY,
    SDO_REQUEST,
    START,
    Emergency,
    dword,
)
from support.waiting import settles

pytest_plugins = ["support.canopen.fixtures"]

# One object for each of the sub-indexes 2 to 4, with its default and another value.
GROUPS = {2: (0x100D, 0, 3), 3: (0x6001, 4096, 1000), 4: (0x2007, 1, 7)}
MEMORY_ERROR = Emergency(0x5000, 0x01, alarms=0x1000)


def change_all(master):
    master.set_all({index: other for index, _, other in GROUPS.values()})


def changed(master):
    return {sub for sub, (index, default, _) in GROUPS.items() if master.get(index) != default}


@pytest.mark.parametrize("sub, groups", [(1, {2, 3, 4}), (2, {2}), (3, {3}), (4, {4})])
def test_each_group_is_stored_and_restored_alone(master, power_cycle, sub, groups):
    change_all(master)
    master.set((0x1010, sub), SAVE)
    master = power_cycle(master)
    assert changed(master) == groups

    change_all(master)
    master.set_all({(0x1010, 1): SAVE, (0x1011, sub): LOAD})
    # By CiA 301 the defaults count from the next reset.
    assert changed(master) == set(GROUPS)
    assert changed(power_cycle(master)) == set(GROUPS) - groups


def test_a_wrong_signature_stores_nothing(master):
    change_all(master)
    assert [master.try_set((0x1010, 1), LOAD), master.try_set((0x1011, 1), SAVE)] == [codes.NOT_STORED] * 2
    master.reset()
    assert changed(master) == set()


def test_a_preset_and_the_cyclic_timer_need_no_save(master, power_cycle):
    master.set_all({0x100D: 3, 0x6001: 1000, 0x6003: 77, 0x6200: 60_000})
    master = power_cycle(master)
    assert [master.get(index) for index in (0x100D, 0x6001, 0x6004, 0x6200)] == [0, 1000, 77, 60_000]
    master.set((0x1011, 1), LOAD)
    assert master.get(0x6004) == 77
    master.reset()
    assert [master.get(index) for index in (0x6004, 0x6200)] == [POSITION, 0]


def test_pdos_and_heartbeats_go_on_while_a_save_hangs(device, master):
    master.set_all({0x1017: 20})
    master.command(START)
    # Opening a pipe waits for a reader.
    pipe = device.state_dir / "canopen.state.new"
    os.mkfifo(pipe)
    master.drain(SDO_REPLY + 5)
    master.send(SDO_REQUEST + 5, 0x23, 0x10, 0x10, 1, *b"save")
    for _ in range(5):
        assert master.sync() == dword(POSITION)
        master.take(HEARTBEAT + 5)
        assert master.next(HEARTBEAT + 5) == bytes([OPERATIONAL])
    assert master.take(SDO_REPLY + 5) == []
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    pipe.unlink()
    assert master.next(SDO_REPLY + 5)[4:] == dword(codes.HARDWARE)
    os.close(reader)


def test_a_store_that_fails_refuses_and_raises_the_alarm_until_it_works(stopped_device, join, power_cycle):
    stopped_device.unprivileged = True
    stopped_device.start()
    master = join()
    master.set(0x6003, 77)
    stopped_device.state_dir.chmod(0o500)
    master.set(0x2007, 7)
    for write in [((0x1010, 1), SAVE), ((0x1011, 1), LOAD), (0x6003, 5), (0x6200, 5), (0x2110, 9)]:
        assert master.try_set(*write) == codes.HARDWARE, write
    assert master.emergency() == MEMORY_ERROR
    assert [master.get(index) for index in (0x6004, 0x6200, 0x2110, 0x6503)] == [77, 0, 5, 0x1000]
    master.lss.send_switch_state_global(master.lss.CONFIGURATION_STATE)
    master.lss.configure_node_id(9)
    master.take(LSS_REPLY)
    master.send(LSS_REQUEST, 0x17, *bytes(7))
    assert master.next(LSS_REPLY)[:2] == bytes([0x17, 2])

    stopped_device.state_dir.chmod(0o700)
    master.set(0x2110, 5)
    assert master.emergency() == NO_ERROR
    master = power_cycle(master)
    assert (master.get(0x6004), master.get(0x2007)) == (77, 1)


def test_a_damaged_address_raises_the_storage_warning_until_one_is_stored(device, master, join):
    master.set(0x2110, 9)
    master.close()
    device.stop(signal.SIGKILL)
    (device.state_dir / "canopen_address.state").write_bytes(b"")
    device.start()
    master = join()
    channel = device.status()["channels"]["canopen"]
    assert (channel["alarms"], channel["warnings"]) == ([], ["storage"])
    master.set(0x2110, 5)
    settles(lambda: device.status()["channels"]["canopen"]["warnings"], [])
