\ Problem name: rare
\ longstep: large bounds are finite
maximise 2 * x(-1) + - 3 flow[a:b] + gen + 0.12345678901234567 é–à + 4
\* constant term = 7 *\
such that
 1: x(-1) + gen + gen >= -1e25
\ longstep: the upper side of the row before
 1_upper: x(-1) + 2 gen =< 4
 0 >= -1
 5 => gen + 1 > -inf
 empty: == 0
bound
 gen free
 2 >= x(-1) >= 1
generals
 gen
bin
semi-continuous
sos
end
