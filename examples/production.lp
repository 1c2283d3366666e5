\ A furniture workshop plans three months of chairs, tables and shelves.
\ It may stock goods for a later month and buy up to 40 hours of overtime a month.
\ The duals of the rows say what one more hour, or one more board, is worth.

Maximize
 profit: 45 sell_chair_jan + 160 sell_table_jan + 70 sell_shelf_jan
       + 45 sell_chair_feb + 165 sell_table_feb + 70 sell_shelf_feb
       + 52 sell_chair_mar + 180 sell_table_mar + 75 sell_shelf_mar
       - 12 make_chair_jan - 48 make_table_jan - 22 make_shelf_jan
       - 12 make_chair_feb - 48 make_table_feb - 22 make_shelf_feb
       - 12 make_chair_mar - 48 make_table_mar - 22 make_shelf_mar
       - 1 stock_chair_jan - 4 stock_table_jan - 2 stock_shelf_jan
       - 1 stock_chair_feb - 4 stock_table_feb - 2 stock_shelf_feb
       - 18 overtime_jan - 18 overtime_feb - 18 overtime_mar

Subject To
 \ Hours at the benches
 labour_jan: 2 make_chair_jan + 5 make_table_jan + 2 make_shelf_jan - overtime_jan <= 640
 labour_feb: 2 make_chair_feb + 5 make_table_feb + 2 make_shelf_feb - overtime_feb <= 560
 labour_mar: 2 make_chair_mar + 5 make_table_mar + 2 make_shelf_mar - overtime_mar <= 640

 \ Boards from the sawmill
 timber_jan: make_chair_jan + 6 make_table_jan + 4 make_shelf_jan <= 700
 timber_feb: make_chair_feb + 6 make_table_feb + 4 make_shelf_feb <= 700
 timber_mar: make_chair_mar + 6 make_table_mar + 4 make_shelf_mar <= 700

 \ What is made or taken from stock is sold or stocked
 chair_jan: make_chair_jan - sell_chair_jan - stock_chair_jan = 0
 chair_feb: make_chair_feb + stock_chair_jan - sell_chair_feb - stock_chair_feb = 0
 chair_mar: make_chair_mar + stock_chair_feb - sell_chair_mar = 0
 table_jan: make_table_jan - sell_table_jan - stock_table_jan = 0
 table_feb: make_table_feb + stock_table_jan - sell_table_feb - stock_table_feb = 0
 table_mar: make_table_mar + stock_table_feb - sell_table_mar = 0
 shelf_jan: make_shelf_jan - sell_shelf_jan - stock_shelf_jan = 0
 shelf_feb: make_shelf_feb + stock_shelf_jan - sell_shelf_feb - stock_shelf_feb = 0
 shelf_mar: make_shelf_mar + stock_shelf_feb - sell_shelf_mar = 0

Bounds
 \ Firm orders, and the most that the market takes
 40 <= sell_chair_jan <= 120
 40 <= sell_chair_feb <= 120
 60 <= sell_chair_mar <= 200
 10 <= sell_table_jan <= 40
 10 <= sell_table_feb <= 50
 20 <= sell_table_mar <= 90
 sell_shelf_jan <= 60
 sell_shelf_feb <= 60
 sell_shelf_mar <= 80
 overtime_jan <= 40
 overtime_feb <= 40
 overtime_mar <= 40
End
