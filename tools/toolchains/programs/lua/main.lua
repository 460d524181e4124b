local behaviour, a, b, c = io.read("l", "n", "n", "n")

if behaviour == "sum" then
  print(a + b + c)
elseif behaviour == "library" then
  print(utf8.char(380 + a), os.date("!%Y-%m-%d", b * 86400))
elseif behaviour == "tempfile" then
  local path = os.tmpname()
  assert(io.open(path, "w")):write("kept"):close()
  print(assert(io.open(path)):read("a"))
  os.remove(path)
elseif behaviour == "child" then
  print(io.popen("/bin/echo child"):read("l"))
elseif behaviour == "user" then
  assert(os.execute("id -un >/dev/null"))
  print("named")
elseif behaviour == "exit" then
  os.exit(7)
else
  error(behaviour)
end
