-- The same 50 million rounds as loop.ippecode.
local sum = 0
for i = 0, 50000000 - 1 do
  local term = i * 3
  term = term - 7
  sum = sum + term
end
print(sum)
