name: event_trigger
code: event_trigger.py:EventTrigger
threshold: 3.0  # a learner sends if its squared distance from its public copy exceeds threshold·η_t²
scale: 0.3  # multiplies eta
eta: theory  # the step size before it decays
c: theory  # the offset in the step size, which falls with t + c
gamma: auto  # the gossip step size
