"""The field's own scenes, as XML files that we and Mitsuba 3 read alike.

The folder has a folder for each scene, with its scene.xml. The first five are among Bitterli's
rendering resources, and the torus is that of Müller et al., "Practical Path Guiding for Efficient
Light-Transport Simulation", 2017.
"""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

SAMPLES = 1024

# Each scene's width and height, which keep its shape at about 100² pixels.
SIZES = {
    "cornell-box": (100, 100),
    "veach-mis": (128, 72),
    "veach-bidir": (100, 100),
    "living-room": (128, 72),
    "staircase": (72, 128),
    "torus": (116, 87),
}

# A few very rare paths make most of these scenes' error, so that three seeds can miss it tenfold.
MORE_SEEDS = {"veach-mis": 10, "veach-bidir": 10, "torus": 10}

# Keys of Mitsuba 0.6 that Mitsuba 3 refuses.
DROPPED_KEYS = {"gamma", "banner", "filterType", "extEta"}


def path_integrator(integrator: Element) -> None:
    """Another paper's integrator becomes `path`, with the same depth."""
    integrator.set("type", "path")
    integrator[:] = [key for key in integrator if key.get("name") in ("maxDepth", "max_depth")]


def set_film(film: Element, size: tuple[int, int]) -> None:
    sides = {"width": size[0], "height": size[1]}
    film[:] = [Element("integer", name=name, value=str(side)) for name, side in sides.items()]
    film.append(Element("rfilter", type="box"))


def found_in(folder: Path) -> list[Path]:
    """The files of those scenes that the folder has."""
    files = [file for name in SIZES if (file := folder / name / "scene.xml").is_file()]
    if not files:
        raise SystemExit(f"{folder} has no NAME/scene.xml, where NAME is one of {', '.join(SIZES)}")
    return files


def adapted(file: Path, into: Path) -> Path:
    """A copy of a scene's file with a box filter, and with `roughdiffuse` made `diffuse`."""
    source, name = file.resolve(), file.parent.name
    root = ElementTree.parse(source).getroot()
    for element in list(root.iter()):
        element[:] = [key for key in element if key.get("name") not in DROPPED_KEYS]
        if element.get("name") == "filename":
            element.set("value", str(source.parent / element.attrib["value"]))
        elif element.get("type") == "roughdiffuse":
            element.set("type", "diffuse")
            element[:] = [key for key in element if key.get("name") != "alpha"]
        elif element.tag == "integrator":
            path_integrator(element)
        elif element.tag == "film":
            set_film(element, SIZES[name])
        elif element.tag == "sampler":
            element.set("type", "$sampler")
            element[:] = []

    # Mitsuba refuses a default that nothing uses.
    text = ElementTree.tostring(root, encoding="unicode")
    root[:] = [own for own in root if own.tag != "default" or f"${own.get('name')}" in text]
    root.insert(0, Element("default", name="sampler", value="independent"))
    copy = into / f"{name}.xml"
    ElementTree.ElementTree(root).write(copy)
    return copy
