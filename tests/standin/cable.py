"""A serial cable that can be made faulty, between a driver and a simulated board."""

import os
import select
import threading


class Cable:
    """`outward` and `inward` turn each whole line into the bytes that arrive in its place."""

    def __init__(self, board):
        import tty

        self.outward = self.inward = lambda line: line
        self.sent = []
        self._near, self._held = os.openpty()
        tty.setraw(self._held)
        self.port = os.ttyname(self._held)
        self._far = os.open(board.port, os.O_RDWR | os.O_NOCTTY)
        self._cut = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _carry(self):
        unfinished = {self._near: b"", self._far: b""}
        while not self._cut.is_set():
            for end in select.select(list(unfinished), [], [], 0.02)[0]:
                *lines, unfinished[end] = (unfinished[end] + os.read(end, 4096)).split(b"\n")
                for line in lines:
                    if end == self._near:
                        self.sent.append(line)
                        os.write(self._far, self.outward(line + b"\n"))
                    else:
                        os.write(self._near, self.inward(line + b"\n"))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._cut.set()
        self._thread.join()
        for end in (self._near, self._held, self._far):
            os.close(end)
