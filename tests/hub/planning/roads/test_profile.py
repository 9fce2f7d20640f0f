import pytest

from hub.planning.roads.profile import read_road, stops_trucks


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({}, 50),
        ({"maxspeed": "30"}, 30),
        ({"maxspeed": "120"}, 50),
        ({"maxspeed": "20 mph"}, 32.18),
        ({"maxspeed": "none"}, 50),
        ({"maxspeed": "0"}, 3),
        ({"maxspeed": "45", "maxspeed:hgv": "25"}, 25),
        ({"surface": "gravel"}, 25),
        ({"highway": "motorway_link"}, 35),
        ({"highway": "track"}, 10),
        ({"highway": "footway"}, 0),
        ({"access": "private"}, 0),
        ({"access": "destination"}, 50),
        ({"access": "no", "hgv": "yes"}, 50),
        ({"access": "yes", "hgv": "no"}, 0),
        ({"motor_vehicle": "agricultural;forestry"}, 0),
        ({"maxweight": "3,5"}, 0),
        ({"maxweight": "3500 kg"}, 0),
        ({"maxweight": "12 t"}, 50),
        ({"maxweight": "3.5T"}, 0),
        ({"maxweight": "5 tonnes"}, 0),
        ({"maxheight": "2.5 metres"}, 0),
        ({"maxheight": "9'6\""}, 0),
        ({"maxheight": "14'"}, 50),
        ({"maxheight": "default"}, 50),
        ({"smoothness": "impassable"}, 0),
        ({"impassable": "yes"}, 0),
        ({"status": "impassable"}, 0),
        ({"bridge": "collapsed", "emergency": "yes"}, 0),
        ({"bridge": "yes"}, 50),
        ({"ford": "yes"}, 0),
        ({"ford": "no"}, 50),
        ({"oneway": "reversible"}, 0),
        ({"oneway": "alternating"}, 50),
        ({"maxwidth": "2"}, 0),
        ({"maxwidth:physical": "210 cm"}, 0),
        ({"width": "1.8 m"}, 0),
        ({"width": "3"}, 50),
        ({"width": "0"}, 50),
        ({"maxlength": "6"}, 0),
        ({"maxweight:hgv": "5"}, 0),
        ({"maxweight": "3.5", "maxweight:hgv": "none"}, 50),
        ({"maxheight": "4", "maxheight:physical": "2.9"}, 0),
        ({"access": "no", "emergency": "yes"}, 50),
        ({"hgv": "no", "emergency": "designated"}, 50),
        ({"maxheight": "2", "emergency": "yes"}, 0),
        ({"highway": "pedestrian", "emergency": "yes"}, 10),
        ({"highway": "footway", "emergency": "yes"}, 0),
        ({"route": "ferry"}, 0),
        ({"route": "ferry", "motor_vehicle": "yes"}, 10),
    ],
)
def test_speed_follows_class_limits_and_access(tags, kmh):
    road = read_road({"highway": "primary"} | tags)
    assert road.kmh == pytest.approx(kmh)
    assert road.forward == road.backward == (kmh > 0)


@pytest.mark.parametrize(
    ("tags", "directions"),
    [
        ({"oneway": "yes"}, (True, False)),
        ({"oneway": "-1"}, (False, True)),
        ({"junction": "roundabout"}, (True, False)),
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "motorway", "oneway": "no"}, (True, True)),
        ({"oneway": "yes", "oneway:hgv": "no"}, (True, True)),
    ],
)
def test_one_way_streets(tags, directions):
    road = read_road({"highway": "primary"} | tags)
    assert (road.forward, road.backward) == directions


@pytest.mark.parametrize("tags", [{"highway": "proposed"}, {"highway": "service", "area": "yes"}, {"railway": "rail"}])
def test_what_is_no_road(tags):
    assert read_road(tags) is None


@pytest.mark.parametrize(
    ("tags", "stops"),
    [
        ({"barrier": "bollard"}, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, False),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "access": "private"}, True),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, True),
        ({"access": "no"}, False),
        *(({"barrier": kind}, True) for kind in ("wall", "fence", "ditch", "log", "chain", "kerb", "yes", "new_kind")),
        *(({"barrier": kind}, False) for kind in ("lift_gate", "cattle_grid", "toll_booth", "entrance", "checkpoint")),
        ({"barrier": "kerb", "kerb": "lowered"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "gate", "width": "1.2"}, True),
        ({"highway": "crossing", "width": "1.2"}, False),
        ({"barrier": "gate", "access": "private", "emergency": "yes"}, False),
        ({"barrier": "bollard", "emergency": "yes"}, False),
        ({"barrier": "debris", "emergency": "yes"}, True),
        ({"highway": "ford"}, True),
    ],
)
def test_barriers(tags, stops):
    assert stops_trucks(tags) is stops
