"""Fuzzes one target with atheris, or replays an input that it saved."""

import argparse
import sys
import tempfile
from pathlib import Path

from fuzz.mutation import Tokens
from fuzz.seeds import SEEDS, WORDS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__, epilog="Other flags go to libFuzzer.")
    parser.add_argument("target", choices=SEEDS)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run this one input, without atheris")
    args, flags = parser.parse_known_args()
    if args.replay:
        from fuzz.targets import run

        print("answered" if run(args.target, args.replay.read_bytes()) else "refused")
    else:
        fuzz(
            args.target, [f"-max_total_time={args.seconds}", "-max_len=2048", "-timeout=10", "-mutate_depth=3", *flags]
        )


def fuzz(target: str, flags: list[str]) -> None:
    import atheris

    # The readers are imported on first use, which would be too late to trace them.
    with atheris.instrument_imports(include=["mddc"]):
        from fuzz.targets import run

    # libFuzzer ends the process itself, so the folder stays, with the inputs that reached new code.
    folder = Path(tempfile.mkdtemp(prefix=f"mddc-fuzz-{target}-"))
    corpus, dictionary = folder / "corpus", folder / "words"
    corpus.mkdir()
    for number, seed in enumerate(SEEDS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word) for word in WORDS[target])
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))
    arguments = [sys.argv[0], str(corpus), f"-dict={dictionary}", f"-artifact_prefix={folder}/", *flags]
    tokens = Tokens([*SEEDS[target], *WORDS[target]])

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        return atheris.Mutate(data, most) if seed % 3 == 0 else tokens.mutate(data, seed)[:most]

    atheris.Setup(arguments, lambda data: run(target, data), custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
