def print_summary(instance, result, stream):
    print(result.status, result.objective, result.bound, result.reason, file=stream)


def print_batches(instance, result, stream):
    pass
