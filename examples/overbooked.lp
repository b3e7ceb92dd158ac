\ Two plants cannot meet both orders. `skipm solve --iis` finds the rows that conflict.
minimize
 cost: 4 north_a + 6 north_b + 5 south_a + 3 south_b + 9 overtime
subject to
 north: north_a + north_b - overtime <= 30
 south: south_a + south_b <= 20
 order_a: north_a + south_a >= 35
 order_b: north_b + south_b >= 25
 balance: north_a - south_a <= 40
bounds
 overtime <= 5
end
