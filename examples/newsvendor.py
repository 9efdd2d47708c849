"""A stand-alone program for csdweb: a newsvendor's mean daily profit. It knows nothing of csdweb.

csdweb run --command "python examples/newsvendor.py {stock} {seed}" --factor stock=50:150:int --budget 30
"""

import random
import sys

PRICE, COST, DAYS = 5.0, 3.0, 30

stock, seed = int(sys.argv[1]), int(sys.argv[2])
rng = random.Random(seed)
sales = [min(stock, max(0, round(rng.gauss(100, 20)))) for _ in range(DAYS)]

print(f"Simulated {DAYS} days.")
# csdweb reads the last line only.
print(f"profit={PRICE * sum(sales) / DAYS - COST * stock} sold_out={sales.count(stock) / DAYS}")
