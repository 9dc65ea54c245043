BEGIN TRANSACTION;
CREATE TABLE zuul_route_config (id VARCHAR(100) NOT NULL DEFAULT '', path VARCHAR(1000) NOT NULL DEFAULT '', service_id VARCHAR(1000) NOT NULL DEFAULT '', url VARCHAR(1000) NOT NULL DEFAULT '', strip_prefix BOOLEAN NOT NULL DEFAULT false, retryable BOOLEAN NOT NULL DEFAULT false, sensitive_headers VARCHAR(1000) NOT NULL DEFAULT '', custom_sensitive_headers BOOLEAN NOT NULL DEFAULT false, enable BOOLEAN NOT NULL DEFAULT false, router_name VARCHAR(1000) NOT NULL DEFAULT '', PRIMARY KEY (id));
INSERT INTO "zuul_route_config" VALUES('orders','/orders/**','orders','',1,0,'',0,1,'Orders');
CREATE TABLE zuul_route_config_rule (id VARCHAR(100) NOT NULL DEFAULT '', route_id VARCHAR(100) NOT NULL DEFAULT '', rule VARCHAR(2000) NOT NULL DEFAULT '', expected_result VARCHAR(1000) NOT NULL DEFAULT '', location VARCHAR(1000) NOT NULL DEFAULT '', enable BOOLEAN NOT NULL DEFAULT true, sort_num INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (route_id, id));
INSERT INTO "zuul_route_config_rule" VALUES('beta','orders','obj.beta == ''1''','true','orders-beta',1,1);
INSERT INTO "zuul_route_config_rule" VALUES('rest','orders','true','true','',1,2);
COMMIT;
