# The runs behind each published value that ours does not match, if they take under a minute.
# Their repeats were made by: python run.py tables differing --repeat 24
title: The runs that differ from the papers', solved again for their repeats
rows_of:
  - "1: M=1e6 m=1e5"
  - "1: M=1e6 m=1e2"
  - "1: M=1e6 m=1e1"
  - "3: M=1e6 m=1e6"
  - "3: M=1e6 m=1e4"
  - "3: M=1e6 m=1e3"
  - "3: M=1e6 m=1e2"
  - "3: M=1e6 m=1e1"
  - "5: M=1e6 m=1e6"
  - "7"
  - "10"
  - "14"
  - "5.1: M=125 m=5"
# A warm-up changes no step. It gives this study runs of its own, so that its repeats, which did
# not take turns with the other solvers', enter no table's times.
set: warm_up=true
solvers: [ag, nm, up, nc, ad, act, ac, apd]
forms: {up: up_released, apd: apd_released}
metrics: [iterations, prox_evals]
cells:
  - {tables: ["1", "3", "5", "7", "10", "14"], solvers: [apd], skip: true}
  - {tables: ["1"], rows: [M=1e6 m=1e5], solvers: [ad, act, ac], skip: true}
  - {tables: ["1"], rows: [M=1e6 m=1e2], solvers: [ag, nm, up, nc, ad, act], skip: true}
  - {tables: ["1"], rows: [M=1e6 m=1e1], solvers: [ag, nm, nc, ad, act, ac], skip: true}
  - {tables: ["3", "5"], solvers: [ag, nm, nc, ad], skip: true}
  - {tables: ["3", "5"], rows: [M=1e6 m=1e6], solvers: [up, ac], skip: true}
  - {tables: ["3"], rows: [M=1e6 m=1e4, M=1e6 m=1e1], solvers: [act], skip: true}
  - {tables: ["3"], rows: [M=1e6 m=1e3, M=1e6 m=1e2], solvers: [act, ac], skip: true}
  - {tables: ["7"], solvers: [ag, nc, ad], skip: true}
  - {tables: ["7"], rows: [M=13], solvers: [act], skip: true}
  - {tables: ["7"], rows: [M=25], solvers: [nm, act], skip: true}
  - {tables: ["7"], rows: [M=38], solvers: [nm, ac], skip: true}
  - {tables: ["7"], rows: [M=50], solvers: [nm], skip: true}
  - {tables: ["10"], rows: [M=2.33], solvers: [up, nc], skip: true}
  - {tables: ["10"], rows: [M=4], solvers: [nm, ad], skip: true}
  - {tables: ["10"], rows: [M=63], solvers: [ag, up], skip: true}
  - {tables: ["10"], rows: [M=60.67], solvers: [ag, ad], skip: true}
  - {tables: ["14"], solvers: [ag], skip: true}
  - {tables: ["5.1"], solvers: [ag, nm, up, nc, ad, act, ac], skip: true}
