BEGIN TRANSACTION;
CREATE TABLE cases (
    id INTEGER PRIMARY KEY, name TEXT, digest TEXT REFERENCES instances, label TEXT, constructed INTEGER, parameters TEXT
);
INSERT INTO "cases" VALUES(1,'one-long-job','dadc3def4904cad414db228bdb034428','',0,'{}');
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, problem TEXT, n INTEGER, capacity REAL, M REAL, alpha REAL, r REAL,
    largest_share REAL, load_bound REAL, body BLOB
);
INSERT INTO "instances" VALUES('dadc3def4904cad414db228bdb034428','Π1',3,3.0,0.0,-1.0,0.1,3.33333333333333314829e-01,4.83333333333333303727e+00,X'7801AB564ACB2FCA4D2C892F4B2D2ACECCCF53B25230D45150CA4BCC4D053295F2F3527573F2F3D275B3F2939480E2C9890589C999259540396320D717481BE81900598939051989409EAE21985B9C59955A0CE4461BEA00612C504149662E928801480868663CC822B042A54490F9104B94626B015DAB2A5C');
CREATE TABLE plan (id INTEGER PRIMARY KEY, case_id INTEGER REFERENCES cases, solver TEXT, repetition INTEGER, key TEXT);
INSERT INTO "plan" VALUES(1,1,'fflpt',1,'d707fbd7168298aa0d08f1a105a51d58');
INSERT INTO "plan" VALUES(2,1,'exact',1,'ecaaade77f6f82609df052cba49aa908');
CREATE TABLE results (
    key TEXT PRIMARY KEY, run INTEGER REFERENCES runs, digest TEXT REFERENCES instances, solver TEXT, status TEXT,
    makespan REAL, lower_bound REAL, seconds REAL, build_seconds REAL, cpu_seconds REAL, peak_mb REAL, reason TEXT,
    machine TEXT, batches BLOB
);
INSERT INTO "results" VALUES('d707fbd7168298aa0d08f1a105a51d58',1,'dadc3def4904cad414db228bdb034428','fflpt','feasible',10.0,4.83333333333333303727e+00,1.39728399972227634862e-03,0.0,1.07697800000000620812e-03,36.41796875,'','',X'78018B8E36D231D0318C8D05000BC4025C');
INSERT INTO "results" VALUES('ecaaade77f6f82609df052cba49aa908',1,'dadc3def4904cad414db228bdb034428','exact','optimal',4.83333333333333303727e+00,4.83333333333333303727e+00,3.7535763999585469719e-02,0.0,2.88603670000000533946e-02,78.61328125,'','',X'78018B8E3688D589360462A3D858001A8003CC');
CREATE TABLE runs (id INTEGER PRIMARY KEY, started TEXT, suite TEXT, source TEXT, settings TEXT, environment TEXT);
INSERT INTO "runs" VALUES(1,'2026-12-20T01:47:47+00:00','suite','format_version = 1
solvers = ["fflpt", { name = "exact", options = { seed = 1 } }]
time_limit = 10

[[instances]]
files = ["instance.json"]
','{"workers": 1}','{"processor": "AMD EPYC", "cores": "2", "memory": "24 GiB", "system": "Linux x86_64", "python": "3.11.7", "kilnbench": "0.1.0", "highspy": "1.16.1", "ortools": "9.15.6755", "pulp": "3.3.2", "numpy": "2.4.6", "pandas": "3.1.2", "distributed": "2026.11.0"}');
CREATE TABLE solvers (
    label TEXT PRIMARY KEY, algorithm TEXT, exact INTEGER, time_limit REAL, memory_limit REAL, threads INTEGER,
    options TEXT, fingerprint TEXT
);
INSERT INTO "solvers" VALUES('fflpt','fflpt',0,10.0,4096.0,1,'{}','');
INSERT INTO "solvers" VALUES('exact','exact',1,10.0,4096.0,1,'{"seed": 1}','');
COMMIT;
PRAGMA application_id = 1802071150;
PRAGMA user_version = 1;
