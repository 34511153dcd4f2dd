"""Every sentence that surgesim prints. A module here takes records and returns words, and never imports a result.

A result's sentences are the methods of ``answer.Answer``. Each command has a subclass here, which its result extends.

One word stands for each thing: member, lender, reserve, normal day, surge day, late fee.

Notices. Declare each kind once, in the module of its command, and give it its facts where it arises::

    LOW_TARGET = Kind("low-target", "The target lets {rest:%} be missed.", "Give --served {rest:%} if you meant that.")
    PlanResult(..., notices=[*summary.notices, LOW_TARGET(rest=0.98)])

``notice.Kind`` has the rules of a template. ``notice.find(result.notices, LOW_TARGET)`` gives the record back, with its
``facts``: never search a text. A report shows findings and notes, so a flag belongs only in a remedy, in
``Answer.advice()`` (the next step, on the first screen) or in ``Answer.hints()`` (for the details).

The first screen. The terminal prints the finding and the alerts, then as much of ``Result.first_screen()`` as fits 24
lines of 100 columns. That is the main tables, unless a result returns other tables and sentences.

Details. Every command has ``--details`` from ``cli/wrapper.py``. Its function takes ``details: bool = False``, and
passes ``details=details`` to its result.
"""
