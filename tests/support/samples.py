"""What two samples must have in common to count as the same."""


def tallies(sample):
    counts = [(each.attractor, each.count) for each in sample.outcomes], sample.steps, sample.unfinished
    return (*counts, sample.means().to_csv(), sample.measures().to_csv()) if sample._measured else counts
