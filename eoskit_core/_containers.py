def evaluate_containers(*arguments):
    return None
