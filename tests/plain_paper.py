"""The paper's algorithms as printed, step by step, with no thought for speed."""

import random
from fractions import Fraction
from itertools import pairwise

NEVER = float("-inf")


class Paper:
    """Tasks are numbered from 0; r, d, x, y and the other letters are the paper's."""

    def __init__(self, instance):
        tasks = [task for route in instance.routes for task in route]
        self.r = [resource for resource, _ in tasks]
        self.d = [duration for _, duration in tasks]
        numbers = iter(range(len(tasks)))
        self.products = [[next(numbers) for _ in route] for route in instance.routes]
        self.bottleneck = max(sum(d for resource, d in tasks if resource == r) for r in set(self.r))

    def rows(self, cycle, x):
        return cycle, tuple(tuple(x[i] % cycle for i in product) for product in self.products)

    def shop(self, rule, products=None):
        """Returns C, x and the edges of routes and resources."""
        r, d, products = self.r, self.d, products or self.products
        succ = {i: j for product in products for i, j in pairwise(product)}
        wr = {i: sum(d[j] for j in s[place:]) for s in products for place, i in enumerate(s)}
        z = {product[0]: 0 for product in products}
        available, x, sequences = dict.fromkeys(r, 0), {}, {}
        while z:
            earliest = {j: max(z[j], available[r[j]] if d[j] else 0) for j in z}
            tied = [j for j in z if earliest[j] == min(earliest.values())]
            j = min(tied, key=lambda j: (d[j] > 0, -wr[j] if rule == "mwr" else wr[j], j))
            x[j] = earliest[j]
            del z[j]
            if d[j]:
                available[r[j]] = x[j] + d[j]
                sequences.setdefault(r[j], []).append(j)
            if j in succ:
                z[succ[j]] = x[j] + d[j]
        self.sequences = list(sequences.values())
        edges = [*succ.items(), *(edge for tasks in self.sequences for edge in pairwise(tasks))]
        return max(x[j] + d[j] for j in x), x, edges

    @staticmethod
    def longest(lengths, arcs):
        """Label correcting, from the given first labels."""
        lengths = dict(lengths)
        while better := [a for a in arcs if lengths[a[0]] + a[2] > lengths[a[1]]]:
            for i, j, length in better:
                lengths[j] = max(lengths[j], lengths[i] + length)
        return lengths

    def mps(self, rule):
        d, v = self.d, range(len(self.d))
        arcs = [(i, j, d[i]) for i, j in self.shop(rule)[2]]  # Step 0
        p = {tasks[0]: tasks[-1] for tasks in self.sequences}
        q = {w: self.longest({i: 0 if i == w else NEVER for i in v}, arcs) for w in p}  # Step 1
        g, means = q, []  # Step 2
        for k in range(1, len(p) + 1):  # Steps 3 to 6
            ending = {w: {j: g[w][p[j]] + d[p[j]] for j in p} for w in p}
            g = {w: {i: max(ending[w][j] + q[j][i] for j in p) for i in v} for w in p}
            means += [Fraction(g[w][w]) / k for w in p if g[w][w] > NEVER]
        cycle = max(means)
        arcs += [(p[j], j, d[p[j]] - cycle) for j in p]  # Step 7
        return self.rows(cycle, self.longest(dict.fromkeys(v, 0), arcs))

    def tradeoff(self, seed):
        ties, products, d = random.Random(seed), self.products, self.d
        while True:
            cycle, x, edges = self.shop("mwr", products)
            yield self.rows(cycle, x)
            if cycle == self.bottleneck:
                return
            earliest = self.longest(dict.fromkeys(x, 0), [(i, j, d[i]) for i, j in edges])
            to_end = self.longest(dict(enumerate(d)), [(j, i, d[i]) for i, j in edges])
            trials = {
                i: [*(other for other in products if other is not s), s[:place], s[place:]]
                for s in products
                for place, i in enumerate(s)
                if place and earliest[i] == cycle - to_end[i]
            }
            lengths = {i: self.shop("mwr", trials[i])[0] for i in sorted(trials)}
            products = trials[
                ties.choice([i for i in lengths if lengths[i] == min(lengths.values())])
            ]
