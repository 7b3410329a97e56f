# The data of the comparisons with SAS's recurrent-event models, whose values are in published.py. make.R runs this.
credit <- "Byar's trial of thiotepa in bladder cancer (Wei, Lin and Weissfeld 1989), from R's survival package (LGPL-2 or later)."
add_table("bladder_intervals", paste(credit, "It has a row for each interval between recurrences."),
          transform(bladder2, gap = stop - start))
add_table("bladder_events", paste(credit, "It has a row for each of a patient's first four recurrences."), bladder)
