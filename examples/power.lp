\ The cheapest power under a cap on emissions. Try: gpusimplex batch power.lp --vary rhs:co2=1500:3200:100 --plot
Minimize
 cost: 30 coal + 55 gas + 80 wind + 95 solar + 120 biomass
Subject To
 demand_day:   coal + gas + wind + solar + biomass >= 4000
 demand_night: coal + gas + wind + biomass >= 3300
 co2:          coal + 0.5 gas + 0.1 biomass <= 2800
Bounds
 coal <= 3000
 gas <= 2000
 wind <= 600
 solar <= 500
 biomass <= 300
End
