from emu.plugins import Defence


class Listener(Defence):
    vets_senders = False  # so that it changes no route

    def on_overheard(self, frame):
        kind = "data" if frame.message is None else type(frame.message).__name__
        ends = f"{frame.sender & 255} to {frame.receiver & 255}"
        self.reject(f"{kind} {ends} at {frame.signal and round(frame.signal, 1)}")
