import ketsweep

print(ketsweep.optimize(ketsweep.load("examples/ghz.toml")))
