"""One module for each kind of study, named as in study.json, with `draw(data) -> Figure`."""
