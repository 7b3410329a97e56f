# The paper's whole study: `make paper`. Koletzko, Dette, Bornkamp, Bretz and Lange, "Testing for subgroup treatment
# effect consistency in the Cox model". The files in published/ hold the rates printed in its Tables 1 and 2.
title: The paper's simulation study, reproduced
description: >-
  Tables 1 and 2 and the case study of Koletzko, Dette, Bornkamp, Bretz and Lange, with all six tests in every
  scenario. The paper does not state its allocation; we take 1:1.

trials:
  cantos:
    description: >-
      A simulated trial with the design of the paper's CANTOS-like case study; subgroup 1 stands for women. It is
      another random draw than the authors', so its numbers differ from theirs.
    seed: 2026
    margin_hr: 1.6
    design:
      patients: 5500
      allocation: 0.6423 # 2151 treated to 3349 on placebo
      prevalence: 0.25
      weibull_shape: 1
      weibull_scale: 9.1424e-5 # exp(-9.3) a day
      treatment_hr: 0.7788 # exp(-0.25)
      hr_ratio: 1.1
      accrual: 1000
      study_end: 2000
      follow_up_beta: [1, 1.5]
      dropout_rate: 0.0000256

simulations:
  table1:
    description: >-
      Table 1: the two subgroups against each other, with fixed subgroup sizes and the margin log 2.
    seed: 2026
    replicates: 5000
    alpha: 0.05
    margin_hr: 2
    published: published/table1.csv
    design: { subgroup_sizes: fixed }
    grid: &grid
      patients: [200, 800, 5000]
      prevalence: [0.5, 0.25]
      censoring: [0.2, 0.5, 0.8]
      hr_ratio: [2.5, 2.25, 2, 1.75, 1.5, 1.25]

  table2:
    description: >-
      Table 2: both subgroups against the population, with random subgroup sizes and the margin max(p, 1 - p) log 2.
      Two of the distant rates fit neither explanation given with them: the folded test at 200 patients, 80% censoring
      and a ratio of 2.5, and at 800 patients, 20% censoring and 1.25.
    seed: 2026
    replicates: 5000
    alpha: 0.05
    margin_hr: 2
    scale_margin: true
    published: published/table2.csv
    design: { subgroup_sizes: random }
    grid: *grid
