"""Prints the values of Mitsuba 3's BRDFs that the tests of `principled` and anisotropic GGX expect.

    python scripts/mitsuba_materials.py > src/brdf/tests/tunable/mitsuba.csv

Mitsuba's dielectric highlight uses the exact Fresnel term, where Disney's uses Schlick's. A term
that lies on top of it is therefore taken as the difference between two materials.
"""

import math
from typing import Any

import mitsuba as mi

# The view's and the light's angles from the normal and from the tangent, in degrees.
PAIRS = [
    (10, 0, 14, 170),
    (45, 30, 40, 205),
    (75, 100, 70, 284),
    (60, 200, 30, 250),
    (85, 0, 20, 90),
]
ALPHA_G = 0.16
ANISOTROPIC = 0.7
COLOUR = [0.8, 0.4, 0.1]


def direction(polar: float, azimuth: float) -> Any:
    theta, phi = math.radians(polar), math.radians(azimuth)
    return mi.Vector3f(
        math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)
    )


def brdf(material: dict[str, Any], view: Any, light: Any) -> Any:
    """Without the cosine that Mitsuba includes."""
    point = mi.SurfaceInteraction3f()
    point.wi = view
    return mi.load_dict(material).eval(mi.BSDFContext(), point, light) / light.z


def principled(colour: list[float] = COLOUR, **parameters: float) -> dict[str, Any]:
    base_color = {"type": "rgb", "value": colour}
    return {
        "type": "principled",
        "base_color": base_color,
        "roughness": math.sqrt(ALPHA_G),
    } | parameters


def main() -> None:
    mi.set_variant("scalar_rgb")
    aspect = math.sqrt(1 - 0.9 * ANISOTROPIC)
    conductor = {
        "type": "roughconductor",
        "material": "none",
        "distribution": "ggx",
        "alpha_u": ALPHA_G / aspect,
        "alpha_v": ALPHA_G * aspect,
    }
    black = principled([0, 0, 0])
    terms: dict[str, tuple[dict[str, Any], dict[str, Any] | None]] = {
        "conductor": (conductor, None),
        "metal": (principled(metallic=1, anisotropic=ANISOTROPIC), None),
        "diffuse": (principled(), black),
        "subsurface": (principled(flatness=0.6), black),
        "sheen": (principled(sheen=1, sheen_tint=0), principled()),
        "clearcoat": (principled(clearcoat=1, clearcoat_gloss=0.5), principled()),
    }
    print("term,view_polar,view_azimuth,light_polar,light_azimuth,red,green,blue")
    for name, (material, without) in terms.items():
        for pair in PAIRS:
            view, light = direction(*pair[:2]), direction(*pair[2:])
            value = brdf(material, view, light) - (brdf(without, view, light) if without else 0)
            print(name, *pair, *(f"{channel:.6e}" for channel in value), sep=",")


if __name__ == "__main__":
    main()
