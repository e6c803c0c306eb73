"""Loading or compiling every kernel ahead of its use."""

import numpy as np

from cyclefront.model.instance import example1
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.search.annealing import Annealing
from cyclefront.solvers.search.overlap_search import OverlapSearch, Snapshot
from cyclefront.solvers.search.retiming import retimed
from cyclefront.solvers.search.rigid import RigidSearch


def warm_up() -> None:
    """Load or compile every kernel, so that processes started later need not each do it."""
    instance = example1()
    shop, cycle = ShopArrays(instance), int(instance.bottleneck)
    for scale in (1, 2**10, 2**30):
        tree = Tree(shop, cycle * scale, scale)
        tree.open_root(tree.least + 1)
    RigidSearch(shop, seed=0)
    Annealing(shop, cycle, 1, seed=0)
    OverlapSearch(shop, cycle, 1, Snapshot(np.zeros(shop.tasks)))
    retimed(shop, shop.without_waiting[1], cycle, cycle, 1, fits=False)
