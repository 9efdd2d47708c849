"""A SimPy model for csdweb: the mean wait at a call centre, by its agents and its calls a minute.

csdweb run examples/call_centre.py:simulate --factor agents=4:8:int calls=0.5:1.2 --budget 60
"""

import simpy

MINUTES = 480
MEAN_CALL = 3.0


def simulate(x, rng):
    """One working day. `x` holds the factors in the order declared; all randomness comes from `rng`."""
    agents, calls_a_minute = int(x[0]), x[1]
    env = simpy.Environment()
    desk = simpy.Resource(env, agents)
    waits = []

    def call(duration):
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(duration)

    def arrivals():
        while env.now < MINUTES:
            env.process(call(rng.exponential(MEAN_CALL)))
            yield env.timeout(rng.exponential(1 / calls_a_minute))

    env.process(arrivals())
    env.run()
    return {"wait": sum(waits) / len(waits), "share_waiting": sum(wait > 0 for wait in waits) / len(waits)}
