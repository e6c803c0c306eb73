def shortest_first(task):
    return task.duration


def end_to_end(instance, seed):
    starts, clock = [], 0
    for route in instance.routes:
        starts.append([])
        for _, duration in route:
            starts[-1].append(clock)
            clock += duration
    return clock + seed, starts
