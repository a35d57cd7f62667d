"""The situations that users of other renderers are in, each a row of the table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .pools import Pool

BOX_WALLS = ("red-wall", "green-wall", "back")


@dataclass(frozen=True)
class Row:
    situation: str
    reference: Pool
    test: Pool
    # Pools of the test with a darker wall, which take turns.
    changed: tuple[Pool, ...]
    images: tuple[int, int] = (1, 1)
    # How `diff` is given the renders: "exr", "png", "copies", "variance" or "own variance".
    form: str = "exr"
    # The least share of the changed images that must fail.
    target: float = 0.0
    against_idiff: bool = False
    # Multiplies the number of unchanged trials.
    weight: int = 1


def darker(pool: Pool, gain: float, count: int, walls: tuple[str, ...] = ()) -> tuple[Pool, ...]:
    """`count` renders with a darker wall, divided among `walls` or else all the scene's."""
    walls = walls or (BOX_WALLS if pool.scene in ("box", "glass") else ("back",))
    return tuple(replace(pool, gain=gain, count=count // len(walls), wall=wall) for wall in walls)


def equal_rows(pool: Pool, changed: int, target: float = 0.0) -> Iterator[Row]:
    five, two = darker(pool, 0.95, changed), darker(pool, 0.98, changed)
    yield Row("1 against 1", pool, pool, five, target=target)
    yield Row("1 against 1, PNG", pool, pool, five, form="png", target=target)
    yield Row("4 against 4", pool, pool, two, (4, 4), against_idiff=True)


def unequal_rows(clean: Pool, pool: Pool, changed: int) -> Iterator[Row]:
    five, many = darker(pool, 0.95, changed), clean.count
    samples = f"{clean.samples:,} samples against {pool.samples}"
    yield Row(f"{many} against 1, {samples}", clean, pool, five, (many, 1))
    yield Row(f"{many} against 4, {samples}, PNG", clean, pool, five, (many, 4), "png")


def shared_row(pool: Pool, count: int, images: int) -> Row:
    shared = replace(pool, shares_seeds=True, count=count)
    situation, two = f"{images} against {images}, the same seeds", darker(shared, 0.98, count)
    return Row(situation, pool, shared, two, (images, images), target=0.9)


def moment_rows(pool: Pool, changed: int) -> Iterator[Row]:
    five = darker(pool, 0.95, changed)
    for situation, form in (
        ("Moment files", "exr"),
        ("Moment files as their own variance", "own variance"),
        ("Variance images, transparent film", "variance"),
    ):
        yield Row(situation, pool, pool, five, form=form, target=0.9)


def glass_rows() -> Iterator[Row]:
    glass, finer = Pool("glass", 160), Pool("glass", 10, 128)
    five = darker(glass, 0.95, 48)
    yield from equal_rows(glass, 48, target=0.9)
    two = darker(finer, 0.98, 6, ("back",))
    yield Row("4 against 4, 128 samples", finer, finer, two, (4, 4), against_idiff=True)
    yield Row("4 against 1", glass, glass, five, (4, 1), weight=4)
    yield from unequal_rows(Pool("glass", 4, 1024), glass, 48)
    for samples in (20, 32):
        situation = f"1 against 1, {samples} samples against 16"
        yield Row(situation, Pool("glass", 8, samples), glass, five)
    yield Row("1 against 1, other Russian roulette", Pool("glass", 8, kind="roulette"), glass, five)
    yield Row("4 copies of a seed on each side", glass, glass, five, (4, 4), "copies", 0.9)
    yield from (shared_row(glass, 18, images) for images in (1, 4))
    yield from moment_rows(Pool("glass", 16, kind="moment"), 12)


def mitsuba_rows() -> Iterator[Row]:
    yield from equal_rows(Pool("box", 60), 36, target=0.9)
    yield from glass_rows()
    yield from equal_rows(Pool("hall", 16), 6)
    yield from equal_rows(Pool("cards", 30, 4), 10)


def short_rows() -> Iterator[Row]:
    glass = Pool("glass", 16)
    yield Row("1 against 1", glass, glass, darker(glass, 0.95, 12), target=0.9)
    yield from unequal_rows(Pool("glass", 2, 256), glass, 12)
    yield shared_row(glass, 3, 1)
    yield from moment_rows(Pool("glass", 6, kind="moment"), 3)


def denoised_rows(scene: str) -> Iterator[Row]:
    pool = Pool(scene, 15, kind="denoised")
    yield Row("1 against 1, denoised", pool, pool, darker(pool, 0.95, 2))
    yield Row("1 against 1, denoised, PNG", pool, pool, darker(pool, 0.95, 2), form="png")


def cycles_rows() -> Iterator[Row]:
    studio = Pool("studio", 25)
    yield from equal_rows(studio, 6)
    yield from unequal_rows(Pool("studio", 4, 128), studio, 6)
    yield from denoised_rows("studio")
    yield from denoised_rows("porch")


def development_rows() -> Iterator[Row]:
    """The scenes to settle the method on, beside other seeds of the two boxes."""
    for scene in ("yard", "lamp", "room"):
        pool = Pool(scene, 30)
        yield from equal_rows(pool, 10)
        yield from unequal_rows(Pool(scene, 4, 256), pool, 10)
    yield from denoised_rows("room")
