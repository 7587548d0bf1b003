\ A small, made-up metabolic network. Each variable is a reaction's flux, and each row says that a
\ metabolite is made as fast as it is used. knockouts.py shuts its reactions.
Maximize
 rate: growth
Subject To
 sugar:      sugar_in - glycolysis - side_path = 0
 oxygen:     oxygen_in - respiration = 0
 pyruvate:   2 glycolysis + 2 side_path - citrate_cycle - fermentation - 2 synthesis = 0
 ATP:        2 glycolysis + side_path + citrate_cycle + 4 respiration - synthesis - upkeep
             - 30 growth = 0
 NADH:       2 glycolysis + 2 side_path + 5 citrate_cycle - 2 respiration - fermentation
             - 2 synthesis = 0
 amino_acid: synthesis - 4 growth = 0
Bounds
 sugar_in <= 10
 oxygen_in <= 15
 upkeep >= 4
End
