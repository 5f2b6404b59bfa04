from hypothesis import HealthCheck, settings

# Every run tries the same examples, and a slow machine fails none.
settings.register_profile(
    "eoskit",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("eoskit")
