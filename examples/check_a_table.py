"""Check a printed table against its own method and against the verified bracket.

With a unit cohesion and no weight, the capacity is the factor Nc. For a full report with a verdict on each value, run
limitanalysis-validate --paper soubra_nc.csv --out report
"""

from pathlib import Path

import limitanalysis as la

case = la.Case({"width": 1.0}, {"cohesion": 1.0})
results = la.sweep(case, Path(__file__).with_name("soubra_nc.csv"), method=["bounds", "soubra-m1"], gap=0.1)

for row in results:
    print(f"kh = {row['kh']:g}: {row['printed']} is printed, and Nc lies between {row['lower']} and {row['upper']}")

la.chart(results, "check_a_table.png", method=["printed", "soubra-m1"], y_label="Bearing capacity factor Nc")
