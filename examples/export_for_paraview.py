"""Write the collapse of a footing as meshes that ParaView opens.

In ParaView, apply Warp By Vector with ``velocity`` to see the ground move, and colour by ``dissipation``.
"""

from pathlib import Path

import limitanalysis as la

case = la.read_case(Path(__file__).with_name("footing_near_slope.toml"))
result = la.solve(case, ["bounds", "spiral"], gap=0.05)
print(result)

result.export("finite_elements.vtu", method="bounds")  # velocity, shear_rate and dissipation
result.export("stresses.vtu", kind="lower")  # the stresses that carry the lower bound, and their utilisation
result.export("rigid_block.vtu", method="spiral")  # the block's velocity, and the dissipation along its joints
result.plot("export_for_paraview.png")
