"""Holds the estimate of each model's GPU cost to the figure of a real compiler.

    python3 scripts/check_gpu_cost.py target/debug/glossmeter

It needs Mesa's Vulkan drivers, and no GPU.
"""

import json
import subprocess
import sys

TOLERANCE = 0.2
LEAN_SHARE = 0.6


def main() -> int:
    command = [sys.argv[1], "models", "--gpu", "--json"]
    answer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    costs = {model["name"]: model["cost"] for model in answer["models"]}
    print(f"Cycles {answer['gpu_source']}, and their estimates.")
    print(f"{'model':24} {'light':>7} {'estimate':>9} {'error':>7} {'pixel':>7} {'estimate':>9}")
    errors = {}
    for name, cost in costs.items():
        if cost["gpu_estimate"] is None:
            continue
        compiled, estimate = cost["gpu_cycles"], cost["gpu_estimate"]
        errors[name] = (estimate["per_light"] - compiled) / max(compiled, 1)
        print(
            f"{name:24} {compiled:7.1f} {estimate['per_light']:9.0f} {errors[name]:+7.0%}"
            f" {cost['gpu_pixel_cycles']:7.0f} {estimate['per_pixel']:9.0f}"
        )

    worst = max(errors, key=lambda name: abs(errors[name]))
    mean = sum(map(abs, errors.values())) / len(errors)
    lean = costs["ggx-lean"]["gpu_cycles"] / costs["ggx"]["gpu_cycles"]
    print(f"{len(errors)} models: off by {mean:.0%} on average, {errors[worst]:+.0%} for {worst}.")
    print(f"ggx-lean costs {lean:.2f} of ggx for each light.")
    return int(abs(errors[worst]) > TOLERANCE or lean > LEAN_SHARE)


if __name__ == "__main__":
    sys.exit(main())
