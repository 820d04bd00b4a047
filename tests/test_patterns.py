"""Generated weak patterns, and `make_patterns`."""

from ppsm_jax.training import patterns


def test_patterns_are_seeded_and_hold_what_old_leaks_lack(command, data, tmp_path):
    counts = patterns.generate({"harbour": 5}, {"maple": 9}, 3000)
    assert counts == patterns.generate({"harbour": 5}, {"maple": 9}, 3000)
    assert {"elpam", "Maple2026"} <= set(counts)
    (common := tmp_path / "common").write_text("      9 maple\n")
    (excluded := tmp_path / "excluded").write_text("elpam\n")
    flags = [f"--words={data}", f"--common={common}", f"--exclude={excluded}", "--size=3000"]
    output = command("make_patterns", *flags).stdout
    assert " Maple2026\n" in output
    assert " elpam\n" not in output
