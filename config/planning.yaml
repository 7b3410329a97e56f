# A worked plan; docs/planning.md explains every setting and reads the answer.
title: Planning for consistency between the sexes

plans:
  cantos:
    description: >-
      A trial of the size of CANTOS, in which a quarter of the patients are women (subgroup 1) and their hazard ratio
      is 1.1 times that of men. How large must it be to show that the two differ by less than a factor of 1.6?
    margin_hr: 1.6
    power: 0.8
    design:                          # the paper's case study, in days
      patients: 5500
      allocation: 0.6423             # 2151 treated to 3349 on placebo
      prevalence: 0.25
      treatment_hr: 0.778801         # exp(-0.25)
      subgroup_hr: 0.818731          # exp(-0.2)
      hr_ratio: 1.1
      weibull_shape: 1               # exponential
      weibull_scale: 0.0000914242    # exp(-9.3)
      accrual: 1000
      study_end: 2000
      follow_up_beta: [1, 1.5]       # follow-up is 1000 + 1000 Beta(1, 1.5)
      dropout_rate: 0.0000256
