"""Drives an unmodified tnz for tnz.ts. Each line in is a method and its arguments, and each line out its state."""
import json
import socket
import sys

from tnz import tnz

terminal = tnz.Tnz()
terminal.use_tn3270e = sys.argv[1] == "TN3270E"
for line in sys.stdin:
    method, *arguments = json.loads(line)
    try:
        if method == "connect":
            terminal.connect(*arguments, secure=False)
        elif method == "attn_with_synch":
            # tnz sends no Synch, so this writes to its socket. The last byte of a send with MSG_OOB is the urgent one.
            first, _, rest = b"\xff\xf4\xff\xf2".rpartition(urgent := bytes.fromhex(arguments[0]))
            with terminal._transport.get_extra_info("socket").dup() as raw:
                raw.sendall(first + urgent, socket.MSG_OOB)
                raw.sendall(rest)
        else:
            getattr(terminal, method)(*arguments)
        cells = terminal.scrstr(0, 0, rstrip=False)
        state = {
            "rows": [cells[at : at + terminal.maxcol] for at in range(0, len(cells), terminal.maxcol)],
            "locked": bool(terminal.pwait or terminal.system_lock_wait),
            "extended": terminal.tn3270e,
            "error": str(terminal.seslost) if terminal.seslost else None,
        }
    except Exception as error:
        state = {"error": repr(error)}
    print(json.dumps(state), flush=True)
