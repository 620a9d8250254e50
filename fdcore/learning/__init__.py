"""From a failure to a clause: explanations, conflict analysis, activity, and forgetting.

Imports the kernel.
"""
