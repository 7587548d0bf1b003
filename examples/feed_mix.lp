\ The cheapest 100 kg of poultry feed. Try: gpusimplex solve feed_mix.lp --duals --ranging
Minimize
 cost: 0.22 maize + 0.48 soy + 0.16 bran + 0.09 limestone
Subject To
 weight:  maize + soy + bran + limestone = 100
 protein: 0.09 maize + 0.44 soy + 0.15 bran >= 18
 fibre:   0.02 maize + 0.06 soy + 0.11 bran <= 5
 calcium: 0.003 soy + 0.38 limestone >= 3
Bounds
 limestone <= 9
End
