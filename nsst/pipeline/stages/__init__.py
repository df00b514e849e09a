"""The pipeline's stages. Private to nsst.

A stage's module has `plan(context)`, which yields its jobs. Heavy packages are imported where the work is done, so
that finding everything fresh takes no time.
"""
