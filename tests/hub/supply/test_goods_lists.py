from hub.core.language import speaking
from hub.planning.allocation.scenario import Item
from hub.supply.goods_lists import goods_list

GOODS = [
    (Item("rope", "Rope"), 3),
    (Item("rice", "Rice", unit="kg"), 6942),
    (Item("soap", "Soap"), 0),
    (Item("tarp", "Tarpaulin"), 600),
    (Item("water", "Water", unit="L"), 13960),
]


def test_each_item_keeps_its_unit_and_life_saving_ones_come_first():
    assert goods_list(GOODS) == "Water (13,960 L), Rice (6,942 kg), Tarpaulin (600), 1 more item"
    with speaking("fr"):
        assert goods_list(GOODS, most=1) == "Water (13\u202f960 L), 3 autres articles"


def test_a_unit_that_starts_with_a_number_does_not_run_into_the_quantity():
    assert goods_list([(Item("water", "Water", unit="20 l can"), 40)]) == "Water (40 × 20 l can)"
