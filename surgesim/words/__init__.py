"""Every sentence that surgesim prints. A module here takes records and returns words, and never imports a result.

One word stands for each thing: member, lender, reserve, normal day, surge day, late fee.

Notices. Declare each kind once, in the module of its command, and give it its facts where it arises::

    LOW_TARGET = Kind("low-target", "The target lets {rest:%} be missed.", "Give --served {rest:%} if you meant that.")
    PlanResult(..., notices=[*summary.notices, LOW_TARGET(rest=0.98)])

``notice.Kind`` has the rules of a template. ``notice.find(result.notices, LOW_TARGET)`` gives the record back, with its
``facts``: never search a text. A flag belongs in a remedy and nowhere else, since a report shows findings and notes.

The first screen. The terminal prints the finding and the alerts, then as much of ``Result.first_screen()`` as fits 24
lines of 100 columns. That is the first main table, unless a result returns other tables and sentences.

Details. Every command has ``--details`` from ``cli/wrapper.py``. Its function takes ``details: bool = False``, and
passes ``details=details`` to its result.
"""
