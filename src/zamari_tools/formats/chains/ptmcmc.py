"""PTMCMCSampler's folders, with the lists of parameters and priors that enterprise_extensions puts in them."""

import warnings
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from zamari_tools.formats.chains.chain import Chain, checked_chain, require_size
from zamari_tools.formats.chains.columns import choose_columns, stated_prior
from zamari_tools.formats.text import read_text, stream_lines

DIAGNOSTICS = 4  # ln posterior, ln likelihood, and the acceptance rates of jumps and of swaps
LAST_DIAGNOSTIC = "pt_chain_accept"  # la_forge's name for it, which some lists of parameters include
BURN_IN = 0.25  # the file starts at the first guess; this is la_forge's default too


def read_ptmcmc(path: Path, prefix: str | None = None) -> Chain:
    """`path` is the cold chain's file. It may be far larger than memory: only the spectrum is kept."""
    pars, priors = path.with_name("pars.txt"), path.with_name("priors.txt")
    if not pars.exists():
        raise ValueError(f"{pars}: no such file: list the chain's parameters in it, one a line")
    names = [name for line in read_text(pars).split("\n") if (name := line.partition("#")[0].strip(' \t"'))]
    columns = choose_columns(pars, names, prefix)
    width = len(names) + (0 if names[-1] == LAST_DIAGNOSTIC else DIAGNOSTICS)
    values, lines = array("d"), array("q")
    for number, fields in _rows(path, width):
        try:
            values.extend([float(fields[column]) for column in columns])
        except ValueError:
            values.extend([_fortran_number(path, number, names[column], fields[column]) for column in columns])
        lines.append(number)
        require_size(path, len(lines), len(columns))
    chain = checked_chain(path, [names[c] for c in columns], np.asarray(values).reshape(-1, len(columns)), lines)
    prior = stated_prior(priors, read_text(priors).split("\n"), chain.names[0]) if priors.exists() else None
    return replace(chain, prior=prior, burn_in=BURN_IN)


def _rows(path: Path, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields. Only the last may be short: the sampler was stopped while it wrote."""
    wrong, started = None, False
    for number, line in enumerate(stream_lines(path), 1):
        if not (fields := line.partition("#")[0].split()):
            continue
        if wrong is not None:
            break
        if len(fields) == width:
            started = True
            yield number, fields
        else:
            wrong = number, len(fields)
    else:
        if wrong is None:
            return
        if started and wrong[1] < width:
            warnings.warn(f"{path}, line {wrong[0]}: the last line is cut off, and is dropped", stacklevel=2)
            return
    cure = "repair or remove the line" if started else "use the chain and the pars.txt of one run, as it wrote them"
    raise ValueError(
        f"{path}, line {wrong[0]}: {wrong[1]} values, but pars.txt and PTMCMC's {DIAGNOSTICS} diagnostics "
        f"call for {width}: {cure}"
    )


def _fortran_number(path: Path, line: int, name: str, field: str) -> float:
    try:
        return float(field.lower().replace("d", "e"))
    except ValueError:
        raise ValueError(f"{path}, line {line}: {name} is {field[:40]!r}, not a number") from None
