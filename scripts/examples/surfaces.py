"""The paper's cell membrane, DNA and mica, with counterions of valence 1 to 4.

python scripts/examples/surfaces.py [DIR]
"""

import sys

import tcmf_fem as tcmf

SURFACES = {"membrane": "0.002 e/Å^2", "DNA": "0.01 e/Å^2", "mica": "0.02 e/Å^2"}
VALENCES = [1, 2, 3, 4]

plan = {"task": "profile", "sigma": SURFACES.values(), "valence": VALENCES, "keep": "profile"}
run = tcmf.sweep(plan | {"tol": 1e-4}, sys.argv[1] if len(sys.argv) > 1 else "out/surfaces")
if not run.ok:
    sys.exit("Some cases failed; summary.csv says why.")

table = run.table()
names = [name for name in SURFACES for _ in VALENCES]
print("surface   valence  xi       n(0)   mol/L at 0.3 nm")
for name, valence, file in zip(names, table["valence"], table["file"], strict=True):
    p = tcmf.load(run.folder / file)
    molar = p.density(0.3 / p.system.gouy_chapman_nm) * p.system.density_mol_per_l
    print(f"{name:10}{valence:<9}{p.xi:<9.3g}{p.contact_density:<7.3f}{molar:.3g}")
