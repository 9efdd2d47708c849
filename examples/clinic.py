"""A SimPy model with a category and two outputs: patients' wait and the length of a clinic's day.

csdweb run examples/clinic.py:simulate --factor doctors=2:5:int gap=3:10 queue=shared,own,short-first \
    --outputs wait day --budget 80
"""

import simpy

PATIENTS = 60
MEAN_VISIT = 14.0  # minutes


def simulate(*, doctors, gap, queue, rng):
    """One day of appointments, `gap` minutes apart. All randomness comes from `rng`.

    Patients wait in one `shared` queue, for their `own` doctor, or are seen `short-first`.
    """
    env = simpy.Environment()
    if queue == "own":
        rooms = [simpy.PriorityResource(env) for _ in range(doctors)]
    else:
        rooms = [simpy.PriorityResource(env, doctors)]
    waits = []

    def patient(number, visit):
        yield env.timeout(number * gap)
        room = rooms[number % len(rooms)]
        with room.request(priority=visit if queue == "short-first" else 0) as turn:
            yield turn
            waits.append(env.now - number * gap)
            yield env.timeout(visit)

    for number, visit in enumerate(rng.gamma(2, MEAN_VISIT / 2, PATIENTS)):
        env.process(patient(number, visit))
    env.run()
    return {"wait": float(sum(waits) / PATIENTS), "day": float(env.now)}
