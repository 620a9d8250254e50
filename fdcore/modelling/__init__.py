"""The Python front end: expressions and models, lowered to a flat problem for the engine.

expression, arrays, functions, constraints    what users write, as immutable trees
traversal, printing, evaluation, pickling     walks over those trees, none of them recursive
scope, flat_builder, lowering, definitions    from trees to the flat problem
model, store, queries, results, strategy      the objects that users hold
asking, counting, parts, sampling, ...        how each query is put to the engine
"""
