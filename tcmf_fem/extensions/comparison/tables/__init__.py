"""Reading users' tables of measured densities.

``reading`` turns a table into ``measurements``. On the way, ``layout`` finds a file's rows,
``headers`` its columns' labels, ``labels`` what each says, and ``columns`` which to take.
``species`` says which ions they are of, and ``checks`` asks whether they suit the system at all.

A column's *role* is the quantity that it holds, such as "z" or "density_error"; ``labels.KINDS``
lists them. *Reduced* units are the package's own: the Gouy-Chapman length, and 2π l_B σ² for n.

Where two readings fit, the table is refused with the option that settles it.
"""
