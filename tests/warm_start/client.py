"""Stands in for a command: hands its streams to the server, and ends as the command does.

It imports only built-in modules, which cost nothing.
"""

import _socket
import marshal
import posix
import resource
import sys

folder, _, name = sys.argv[0].rpartition("/")
limits = [resource.getrlimit(kind) for kind in (resource.RLIMIT_FSIZE, resource.RLIMIT_NOFILE, resource.RLIMIT_AS)]
request = marshal.dumps((name, sys.argv[1:], posix.getcwd(), posix.environ, limits))
streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))

server = _socket.socket(_socket.AF_UNIX)
server.connect(f"{folder}/socket")
server.sendmsg([b"\0"], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
server.sendall(request)
server.shutdown(_socket.SHUT_WR)
answer = server.recv(4096)
if answer.startswith(b"/"):  # the installed script
    posix.execv(answer, [answer, *sys.argv[1:]])
posix._exit(int(answer))
