"""What the map's scripts say, for the translation catalogues."""

from hub.core.language import N_

MAP_WORDS = (
    N_("Also here:"),
    N_("Arrow keys move, + and − zoom, Tab goes to the markers, Enter chooses."),
    N_("Background"),
    N_("Close"),
    N_("Find a street or place"),
    N_("Layers"),
    N_("Map"),
    N_("No road map is loaded"),
    N_("Nothing on the map has that name."),
    N_("Online tiles"),
    N_("Open route"),
    N_("Road map"),
    N_("Show everything"),
    N_("The map could not be loaded."),
    N_("Zoom in"),
    N_("Zoom out"),
    # The one layer of the hub's that phones show. It is drawn once for all languages.
    N_("Closures"),
    N_("Flooded"),
    N_("No through way"),
    N_("Reported blocked"),
    N_("Reported extent"),
    N_("Reported flooded"),
    N_("Road closed"),
)
