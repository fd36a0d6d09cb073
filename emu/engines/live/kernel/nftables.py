"""nftables through its own library, which spares a process for each change."""

import ctypes

from emu.errors import EmuError


class Nftables:
    """Acts on the network namespace in which it was made."""

    def __init__(self) -> None:
        try:
            self._library = library = ctypes.CDLL("libnftables.so.1")
        except OSError:
            raise EmuError("libnftables is not installed") from None
        library.nft_ctx_new.restype = ctypes.c_void_p
        library.nft_ctx_get_error_buffer.restype = ctypes.c_char_p
        self._context = ctypes.c_void_p(library.nft_ctx_new(0))
        library.nft_ctx_buffer_error(self._context)

    def run(self, commands: str) -> None:
        """As one transaction."""
        if self._library.nft_run_cmd_from_buffer(self._context, commands.encode()) != 0:
            text = self._library.nft_ctx_get_error_buffer(self._context).decode(errors="replace")
            raise EmuError(
                f"nftables: {text.strip().splitlines()[0] if text.strip() else 'failed'}"
            )
