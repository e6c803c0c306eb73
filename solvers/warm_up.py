"""Loading or compiling every kernel ahead of its use."""

from cyclefront.model.instance import example1
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.search.annealing import Annealing
from cyclefront.solvers.search.rigid import RigidSearch


def warm_up() -> None:
    """Load or compile every kernel, so that processes started later need not each do it."""

    instance = example1()
    shop = ShopArrays(instance)
    for scale in (1, 2**10, 2**30):
        tree = Tree(shop, int(instance.bottleneck) * scale, scale)
        tree.open_root(tree.least + 1)
    RigidSearch(shop, seed=0)
    Annealing(shop, int(instance.bottleneck), 1, seed=0)
