"""Extinction in a large population: the twin while carriers are many, and then the carriers alone.

While thousands carry a type, chance hardly moves their number, and the twin gives it. Once they are
few beside the susceptible, they do not get in each other's way. Each carrier then starts a line of
infections that is independent of all the others: a branching process. So only the carriers are
simulated, one by one and in exact time. Everyone else is the twin's. The work therefore depends on
how many carriers a run starts with, about a thousand, and not on the population.

A carrier is a person in one of the twin's compartments, with an age, a class and a lifetime partner
number. They live by the rules of docs/model.md, until they no longer carry the type. Each type has
a process of its own.

Read in this order:

    runs                what others call; it puts the types' runs together
    course              steps the twin through time, and keeps what the runs will need
    handover            when chance begins to matter, and the carriers take over from the twin
    lines               many runs of one type, period by period
    kernels/structures  the arrays, and what each axis means
    kernels/period      one run for one period
    kernels/life        what befalls a carrier: ageing, clearance, vaccination and screening
    kernels/meetings    whom a carrier meets, and who catches the type
    rules               fills the arrays that hold at all times
    surroundings        fills those of one period, from the twin
    crowding            what the carriers do to each other's chances, which the process leaves out

A *period* is a year, or the part of one between campaigns. Within it, the people whom a carrier
meets are those of the twin at its middle.
"""
