"""What two samples must have in common to count as the same."""


def tallies(sample):
    return [(each.attractor, each.count) for each in sample.outcomes], sample.steps, sample.unfinished
