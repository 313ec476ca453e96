"""Gives an extension its own functions, where the JavaScript runtime exports some of the same name.

Linux's loader looks in the program first, so uvloop would call the runtime's `uv_run` and not the
one that it was built with. Before Python initializes an extension, this opens it and points each
such reference back. RTLD_DEEPBIND would do that too, but musl lacks it, and it would also cut the
extension off from the program's `environ` and `stdout`.
"""

from __future__ import annotations

import ctypes
import os
import sys
from ctypes import c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p

from dlpython import _after_import, _native, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_dlopen = _native.function("dlopen", c_void_p, c_char_p, c_int)
_dlclose = _native.function("dlclose", c_int, c_void_p)
_dlerror = _native.function("dlerror", c_char_p)
_dlinfo = _native.function("dlinfo", c_int, c_void_p, c_int, c_void_p)
_mprotect = _native.function("mprotect", c_int, c_void_p, c_size_t, c_int)

_RTLD_DI_LINKMAP = 2
_AT_PHDR, _AT_PHNUM, _PT_LOAD = 3, 5, 1
_DT_PLTRELSZ, _DT_STRTAB, _DT_SYMTAB, _DT_RELA, _DT_RELASZ, _DT_JMPREL = 2, 5, 6, 7, 8, 23
_DT_RELACOUNT = 0x6FFFFFF9
# The size of a symbol, and of a relocation.
_ENTRY_BYTES = 24
_PROT_READ, _PROT_WRITE = 1, 2


class _Library(ctypes.Structure):
    """The public start of `struct link_map`."""

    _fields_ = [("base", c_size_t), ("name", c_char_p), ("dynamic", c_size_t), ("next", c_size_t)]


def _words(address: int, count: int) -> memoryview:
    return memoryview((c_uint64 * count).from_address(address)).cast("B").cast("Q")


def _libraries() -> list[_Library]:
    """The program and all that is loaded into it, oldest first."""
    first = c_size_t()
    _dlinfo(_PROGRAM, _RTLD_DI_LINKMAP, ctypes.byref(first))
    found = [_Library.from_address(first.value)]
    while found[-1].next:
        found.append(_Library.from_address(found[-1].next))
    return found


def _mappings() -> Iterator[tuple[range, bytes]]:
    """The addresses and permissions of each region of memory."""
    with open("/proc/self/maps", "rb") as regions:
        for line in regions:
            span, permissions, _ = line.split(None, 2)
            yield range(*(int(bound, 16) for bound in span.split(b"-"))), permissions


def _program_addresses() -> range:
    auxiliary = _native.function("getauxval", c_size_t, c_size_t)
    # Each header has seven words: its type, and third and sixth its address and size.
    words = _words(auxiliary(_AT_PHDR), 7 * auxiliary(_AT_PHNUM))
    headers = zip(words[::7], words[2::7], words[5::7])
    loaded = [(start, size) for kind, start, size in headers if kind & 0xFFFFFFFF == _PT_LOAD]
    base = _libraries()[0].base
    return range(base + min(loaded)[0], base + sum(max(loaded)))


_PROGRAM = _dlopen(None, os.RTLD_NOW)
_IN_PROGRAM = _program_addresses()
_LIBPYTHON = _native.libpython()
_bases = [library.base for library in _libraries()]
# The C library and the rest that the runtime came with. Plain Python has those in front too.
_SYSTEM = set(_bases[: _bases.index(_LIBPYTHON)] if _LIBPYTHON in _bases else _bases)


def _references_to_program(library: _Library) -> Iterator[tuple[int, bytes, int]]:
    """The place, name and addend of each reference that the loader has bound to the program."""
    base, tags, entry = library.base, {}, library.dynamic
    while (pair := _words(entry, 2))[0]:
        tags[pair[0]], entry = pair[1], entry + 16

    def address(tag: int) -> int:
        # glibc has added the base already, and musl has not.
        return int(tags[tag] if tags[tag] >= base else tags[tag] + base)

    # These come first, and name no symbol.
    relative = tags.get(_DT_RELACOUNT, 0) * _ENTRY_BYTES
    for table, size, skip in ((_DT_RELA, _DT_RELASZ, relative), (_DT_JMPREL, _DT_PLTRELSZ, 0)):
        if tags.get(size, 0) <= skip:
            continue
        entries = _words(address(table) + skip, (tags[size] - skip) // 8)
        memory = _words(base, max(entries[::3]) // 8 + 1)
        for offset, info, addend in zip(entries[::3], entries[1::3], entries[2::3]):
            if info >> 32 and offset % 8 == 0 and memory[offset // 8] in _IN_PROGRAM:
                name = c_uint32.from_address(address(_DT_SYMTAB) + (info >> 32) * _ENTRY_BYTES)
                text = ctypes.string_at(address(_DT_STRTAB) + name.value)
                if _native.symbol(_PROGRAM, text) == memory[offset // 8] - addend:
                    yield base + offset, text, addend


def _repair(library: _Library, handle: int) -> None:
    """`handle` is that of the library, or of the one that it was loaded for."""
    changes = {}
    for place, name, addend in _references_to_program(library):
        own = _native.symbol(handle, name)
        if own and own not in _IN_PROGRAM and _native.library_of(own) not in _SYSTEM:
            changes[place] = own + addend
    for span, permissions in list(_mappings()) if changes else ():
        places = [place for place in changes if place in span]
        # The loader makes most of these read-only once it has filled them.
        is_locked = places and permissions.startswith(b"r--")
        if is_locked and _mprotect(span.start, len(span), _PROT_READ | _PROT_WRITE) != 0:
            raise ImportError(f"cannot give {os.fsdecode(library.name)} its own symbols")
        for place in places if is_locked or permissions.startswith(b"rw") else ():
            c_uint64.from_address(place).value = changes[place]
        if is_locked:
            _mprotect(span.start, len(span), _PROT_READ)


def preload(path: str, flags: int, folders: tuple[str, ...] = ()) -> int | None:
    """Open a library, and give its handle if that worked.

    `folders` are the RPATH of the `python` program, where it would look for what the library needs.
    """
    known = {library.dynamic for library in _libraries()}
    handle = _dlopen(os.fsencode(path), flags & ~os.RTLD_LAZY | os.RTLD_NOW)
    if not handle:
        missing = _missing_library(os.fsdecode(_dlerror() or b""), folders)
        return preload(path, flags, folders) if missing and preload(missing, 0, folders) else None
    for library in _libraries():
        if library.dynamic not in known:
            _repair(library, handle)
    return int(handle)


def _missing_library(message: str, folders: tuple[str, ...]) -> str | None:
    """The file for the name that glibc or musl complains of, unless it has been opened in vain."""
    name = message.removeprefix("Error loading shared library ").partition(":")[0]
    for path in (os.path.join(folder, name) for folder in folders if "/" not in name):
        if os.path.isfile(path) and not _dlopen(os.fsencode(path), os.RTLD_NOW | os.RTLD_NOLOAD):
            return path
    return None


def with_remedy(message: str, folders: tuple[str, ...] = ()) -> str:
    """The loader takes a library that is loaded already, whatever the extension's RPATH names."""
    path = message.partition(": version ")[0]
    if not any(os.fsdecode(one.name) == path for one in _libraries() if one.base in _SYSTEM):
        return message
    name = os.path.basename(path)
    candidates = [os.path.join(folder, name) for folder in (*folders, f"{sys.prefix}/lib")]
    newer = next(filter(os.path.isfile, candidates), f"/path/to/a/newer/{name}")
    return (
        f"{message}. The JavaScript runtime has already loaded the system's {name}, which is too "
        f"old. Start the program with LD_PRELOAD={newer}"
    )


def repair_libpython() -> None:
    """Some builds have modules such as zlib built in."""
    for library in _libraries():
        if library.base not in _SYSTEM and library.name:
            handle = _dlopen(library.name, os.RTLD_NOW | os.RTLD_NOLOAD)
            if handle:
                _repair(library, handle)


def _preloading(
    original: Callable[..., object], path: object, flags: int = os.RTLD_LOCAL
) -> object:
    is_new = isinstance(path, (str, bytes, os.PathLike)) and not flags & os.RTLD_NOLOAD
    handle = is_new and preload(os.fsdecode(path), flags)  # type: ignore[arg-type]
    try:
        return original(path, flags)
    except OSError as error:
        if len(error.args) == 1:
            error.args = (with_remedy(str(error)),)
        raise
    finally:
        if handle:
            _dlclose(handle)


def _cover_cffi() -> None:
    _patch.route(sys.modules["_cffi_backend"], "load_library", _preloading)


def on_load() -> None:
    """Cover the libraries that ctypes and cffi open too."""
    _patch.route(ctypes, "_dlopen", _preloading)
    _after_import("_cffi_backend", __name__, _cover_cffi)
