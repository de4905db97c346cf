title: The steps of auto under a penalty, on the sparse PCA problems of Table 10
note: The tables take momentum and mixing, and minimize takes PANOC's steps (favours_momentum=false).
rows_of: ["10"]
solvers: [auto, auto favours_momentum=false]
names: {auto: As in the tables, auto favours_momentum=false: As in minimize}
metrics: [prox_evals, objective]
