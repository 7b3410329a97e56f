# Writes the folder files/, so that no sample comes from subequiv. It needs haven, jsonlite, nanoparquet, Python and
# LibreOffice. Run it in this folder: LANG=C.UTF-8 Rscript write_files.R
source("adtte.R")
setwd("files")

write.csv(adtte, "adtte.csv", row.names = FALSE)
write.csv2(adtte, "adtte-semicolons.csv", row.names = FALSE)
write.csv(adtte, bzfile("adtte.csv.bz2"), row.names = FALSE)
write.csv(adtte, xzfile("adtte.csv.xz"), row.names = FALSE)
stopifnot(system("python3 -m zipfile -c adtte.zip adtte.csv") == 0)

haven::write_xpt(adtte, "adtte-v5.xpt", version = 5, name = "ADTTE")
haven::write_xpt(adtte, "adtte-v8.xpt", version = 8, name = "ADTTE")
suppressWarnings(haven::write_sas(adtte, "adtte.sas7bdat"))
stopifnot(system("gzip -9nf adtte.sas7bdat") == 0)
haven::write_dta(adtte, "adtte.dta")
haven::write_sav(adtte, "adtte.sav")
nanoparquet::write_parquet(adtte, "adtte.parquet")
saveRDS(adtte, "adtte.rds")
save(adtte, file = "adtte.RData")

json <- function(value) as.character(jsonlite::toJSON(value, auto_unbox = TRUE, digits = NA))
types <- ifelse(sapply(adtte, is.character), "string", "float")
rows <- lapply(seq_len(nrow(adtte)), function(row) unname(as.list(adtte[row, ])))
about <- list(records = nrow(adtte), name = "ADTTE", label = "Time to event")
columns <- data.frame(itemOID = paste0("IT.", names(adtte)), name = names(adtte), label = names(adtte), dataType = unname(types))
header <- c(datasetJSONVersion = "1.1.0", itemGroupOID = "IG.ADTTE", about, list(columns = columns))
writeLines(json(c(header, list(rows = rows))), "adtte-1.1.json")
writeLines(c(json(header), sapply(rows, json)), "adtte.ndjson")
writeBin(memCompress(readBin("adtte.ndjson", "raw", 1e6), "gzip"), "adtte.dsjc") # R's "gzip" is a zlib stream here
writeLines(json(adtte), "adtte-records.json")
# Version 1.0 numbers the rows in a first column.
items <- data.frame(OID = c("ITEMGROUPDATASEQ", columns$itemOID), name = c("ITEMGROUPDATASEQ", columns$name),
                    label = c("Record identifier", columns$label), type = c("integer", columns$dataType))
group <- c(about, list(items = items, itemData = Map(c, seq_along(rows), rows)))
writeLines(json(list(datasetJSONVersion = "1.0.0", clinicalData = list(itemGroupData = list(IG.ADTTE = group)))), "adtte-1.0.json")

# R's own library path would keep LibreOffice from starting. The filter says commas, double quotes and UTF-8.
for (format in c("xlsx", "xls", "ods")) {
  stopifnot(system(paste("env -u LD_LIBRARY_PATH soffice --headless --infilter=CSV:44,34,76 --convert-to", format, "adtte.csv")) == 0)
}
