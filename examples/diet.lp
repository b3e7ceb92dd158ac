\ The cheapest mix of three foods that gives enough protein and the right amount of energy.
\ It costs 6.6, with 3 units of beans and 3 of rice.
minimize
 cost: 1.4 beans + 0.8 rice + 3 cheese
subject to
 protein: 8 beans + 2 rice + 9 cheese >= 30
 energy: 15 <= 2 beans + 3 rice + 4 cheese <= 20
bounds
 beans <= 3
end
