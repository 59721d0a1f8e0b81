"""Random mixed models, solved by mddc and by two judges that owe it nothing: brute force and CP-SAT.

    python -m tests.differential --models 100000 --seed 0

`generate` and `crowded` draw a model as plain data, `oracle` and `cpsat` say what it means, `build` hands it to mddc,
and `compare` and `learning` set the answers side by side.
"""
