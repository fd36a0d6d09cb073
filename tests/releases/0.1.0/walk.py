def position(node, time, pace):
    return 600 + pace * time, 0
