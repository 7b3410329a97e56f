# The demonstration that `make run` runs. config/README.md explains the settings.
title: subequiv demonstration
description: Two real trials, a simulated one and a small simulation study. All margins are illustrative.

trials:
  actg175:
    description: >-
      AIDS Clinical Trials Group study 175 (Hammer et al., 1996): three other regimens, pooled, against zidovudine
      alone. This is how an analysis plan is written down, but the plan and its margins are illustrative.
    example: actg175
    treatment: arms
    control: Zidovudine alone
    subgroup: [gender, "age>=35", strat]
    pool:
      - "arms:Zidovudine alone=0"
      - "arms:Other regimens=1,2,3"
      - "gender:Female=0"
      - "gender:Male=1"
      - "strat:Naive=1"
      - "strat:Experienced=2,3" # for up to 52 weeks, or longer
    label:
      gender: Sex
      age: Age in years
      strat: Antiretroviral history
      cens: CD4 decline by half, AIDS or death
      cd420: CD4 count at week 20
      cd40: CD4 count at baseline
    endpoints:
      progression:
        description: The primary endpoint, the time to a decline of the CD4 count by half, AIDS or death.
        time: days
        event: cens
        margin_hr: 1.6
      cd4:
        description: The CD4 count at week 20, in cells per cubic millimetre, adjusted for that at baseline.
        response: cd420
        adjust: cd40
        estimand: mean-difference
        benefit: higher
        margin: 50

  gbsg2:
    description: >-
      German Breast Cancer Study Group 2 (Schumacher et al., 1994): recurrence-free survival with and without
      hormonal therapy, by menopausal status. The margin is illustrative.
    example: gbsg2
    time: time
    event: cens
    treatment: horTh
    control: No hormonal therapy
    subgroup: [menostat]
    pool: ["horTh:No hormonal therapy=no", "horTh:Hormonal therapy=yes"]
    label: { menostat: Menopausal status, cens: Recurrence or death }
    time_unit: days
    margin_hr: 2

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
  power:
    description: >-
      A corner of the paper's Table 1. For the hypothesis between levels, a ratio of 2 is the margin, so the rate there
      is the Type I error. A level lies nearer to the population than to the other level, so for the hypotheses against
      the population the rate at that ratio is still power.
    seed: 2026
    replicates: 5000
    margin_hr: 2
    design: { subgroup_sizes: fixed, censoring: 0.5 }
    grid:
      patients: [200, 800, 2000]
      prevalence: [0.5, 0.25]
      hr_ratio: [1, 1.25, 1.5, 1.75, 2, 2.5]
