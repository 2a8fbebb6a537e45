"""The GSDML, as an engineering tool would check it on import."""

import re

import pytest

pytest_plugins = ["support.profinet.fixtures"]

TARGETS = {
    "ModuleItemTarget": "ModuleItem",
    "SubmoduleItemTarget": "SubmoduleItem",
    "ValueItemTarget": "ValueItem",
}
FILE_NAME = r"GSDML-V2\.\d+-\w+-\w+-\d{8}\.xml"


def test_every_text_and_target_resolves_and_none_is_left_over(gsdml):
    for attribute, kind in (TARGETS | {"TextId": "Text"}).items():
        defined = [item.get("ID") or item.get("TextId") for item in gsdml.all(kind)]
        users = [item for item in gsdml.root.iter() if not item.tag.endswith("}Text")]
        assert sorted({item.get(attribute) for item in users} - {None}) == sorted(defined) != []
    assert all(gsdml.texts.values()) and re.fullmatch(FILE_NAME, gsdml.file.name)


def test_every_field_of_a_record_has_a_help_text(gsdml):
    helped = {item.get("ID") for item in gsdml.all("ValueItem") if item[0].tag.endswith("}Help")}
    records = gsdml.all("ParameterRecordDataItem")
    fields = [field for record in records for field in record if field.tag.endswith("}Ref")]
    assert {field.get("ValueItemTarget") for field in fields} == helped != set()


def test_it_offers_both_start_ups_and_the_manuals_telegrams(gsdml):
    assert [item.get("StartupMode") for item in gsdml.all("ApplicationRelations")] == ["Legacy;Advanced"]
    sizes = {81: (12, 4), 82: (14, 4), 83: (16, 4), 84: (20, 4), 86: (8, 4), 87: (4, 4)}
    slots = {number: gsdml.telegram(number).slots[-1] for number in sizes}
    assert {number: (slot.input_length, slot.output_length) for number, slot in slots.items()} == sizes
    assert {(slot.api, slot.slot, slot.subslot) for slot in slots.values()} == {(0x3D00, 1, 2)}


@pytest.mark.parametrize("name", ["\"/><X a='&amp;'>]]><!--", "../../a-b\\c:*?", "---"])
def test_names_stay_text_in_the_file_and_out_of_its_path(stopped_station, request, name):
    stopped_station.configure(
        identity={"product_name": name, "vendor_name": name}, profinet={"order_id": name[:20]}
    )
    gsdml = request.getfixturevalue("gsdml")
    assert re.fullmatch(FILE_NAME, gsdml.file.name)
    assert {item.get("Value") for item in gsdml.all("VendorName")} == {name}
    assert (gsdml.all("Family")[0].get("ProductFamily"), gsdml.all("OrderNumber")[0].get("Value")) == (
        name,
        name[:20],
    )
    assert name in gsdml.texts.values() and not gsdml.all("X")
