"""What every VCF needs: a file that is bgzipped and indexed if so named, and safe names."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sbtool._arrays import Spans
from sbtool.errors import OutputError
from sbtool.io.formats import split_extension
from sbtool.io.rows import Writable
from sbtool.io.sink import Outputs
from sbtool.io.streams import Destination

# For `bytes.translate`: VCF alleles know only these five letters.
VCF_BASES = bytes(c if c in b"ACGT" else ord("N") for c in bytes(range(256)).upper())

_UNSAFE = re.compile(rb"[^0-9A-Za-z!#$&*+./:?@^_|~-]|\A[#*]|\A\.\Z")
_UNSAFE_IN_CONTIG = re.compile(rb"[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]|\A[#*=]|\A\.\Z")
_SAFE_ANYWHERE = bytes(c for c in range(256) if not _UNSAFE.search(bytes([c])))


def vcf_name(name: bytes) -> bytes:
    """Percent-encode whatever could not stand in ID or INFO."""
    return _UNSAFE.sub(_percent_encoded, name)


def vcf_names(names: Spans) -> Spans:
    """`vcf_name` of each, at no cost per name where nearly all are safe."""
    return _mended(names, vcf_name)


def _mended(names: Spans, mend: Callable[[bytes], bytes]) -> Spans:
    are_numbers = (
        ord("0") <= names.data.min(initial=ord("0")) <= names.data.max(initial=ord("0")) <= ord("9")
    )
    if are_numbers or not names.data.tobytes().translate(None, _SAFE_ANYWHERE):
        return names
    unsafe = np.ones(256, bool)
    unsafe[list(_SAFE_ANYWHERE + b"#*.")] = False
    places = np.flatnonzero(unsafe[names.data])
    suspect = np.searchsorted(places, names.starts) < np.searchsorted(places, names.stops)
    suspect |= np.isin(names.data.take(names.starts, mode="clip"), list(b"#*."))
    mended = Spans.of(map(mend, names.take(suspect).tolist()))
    starts, stops = names.starts.copy(), names.stops.copy()
    starts[suspect], stops[suspect] = (x + len(names.data) for x in (mended.starts, mended.stops))
    return Spans(np.concatenate([names.data, mended.data]), starts, stops)


def contig_name(name: bytes) -> bytes:
    """Percent-encode only what section 1.4.7 of VCF 4.3 forbids, to match a FASTA's names."""
    return _UNSAFE_IN_CONTIG.sub(_percent_encoded, name)


def contig_names(names: Spans) -> Spans:
    """`contig_name` of each, at no cost per name where nearly all are safe."""
    return _mended(names, contig_name)


def _percent_encoded(match: re.Match[bytes]) -> bytes:
    return b"%%%02X" % match[0][0]


@contextmanager
def open_vcf(
    outputs: Outputs, path: Destination | None, threads: int = 1, chosen: bool = False
) -> Iterator[Writable]:
    """Somewhere to write a sorted VCF. A bgzipped one is indexed, unless it is a stream."""
    sink = outputs.open(path, "vcf", chosen=chosen, threads=threads)
    yield sink
    if not isinstance(path, str | os.PathLike) or split_extension(path)[1] != "gz":
        return
    sink.close()
    if sink.temporary is None:
        return
    tbi, csi = f"{os.fspath(path)}.tbi", f"{os.fspath(path)}.csi"
    if index := _index(sink.temporary, csi=False):
        outputs.open(tbi).write(index)
    # Tabix holds positions up to 2^29. Readers prefer a CSI, so an old one must be renewed too.
    if not index or os.path.exists(csi):
        if not (index := _index(sink.temporary, csi=True)):
            raise OutputError("cannot index it; write a plain .vcf instead", sink.name)
        outputs.open(csi).write(index)


def _index(vcf: str, csi: bool) -> bytes | None:
    from tempfile import TemporaryDirectory

    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        with TemporaryDirectory(prefix=".sbtool-", dir=os.path.dirname(vcf)) as folder:
            index = Path(folder, "index")
            pysam.tabix_index(vcf, preset="vcf", index=str(index), csi=csi)
            return index.read_bytes()
    except OSError:
        return None
    finally:
        pysam.set_verbosity(verbosity)
